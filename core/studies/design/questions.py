"""The solves that answer how many sites to open, what a refusal costs, and whether the network holds."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from core.model.evaluator import evaluate
from core.model.plan import Unserved
from core.solver.reasons.explain import explained
from core.studies.design.definition import LONG, with_busiest
from core.studies.design.networks import Network
from core.studies.design.result import MEDIAN_DAY, NETWORK, OWN_BEST, TRUCKS_ONLY, Change, Day, Refusal, Size, Trial
from core.studies.design.selection import Selection
from core.studies.design.solves import Request, Sites, Solves
from core.studies.noise import Interval, interval

FURTHER_SITES, MOST_SIZES = 2, 7
SAMPLE_SOLVES, FEWEST_DAYS, MOST_DAYS = 180, 4, 12


def trials(solves: Solves, selection: Selection, network: Network, median: Network, share: float) -> dict[str, Trial]:
    """Both networks get the same solves. Each day's own best may also take their plans, so it is never dearer."""
    if not (days := list(solves.design.unseen)):
        return {}
    solves.check(f"Testing on {len(days)} unseen days")
    ways: dict[str, Sites] = {NETWORK: network, TRUCKS_ONLY: "trucks only", MEDIAN_DAY: median, OWN_BEST: "any"}
    solves.run([(day, sites) for day in days for sites in ways.values()], 0.7 * share, LONG)
    capped = solves.design.max_sites is not None
    own: list[Request] = [(day, selection.best_for([day]) if capped else "any") for day in days]
    solves.run([*((day, sites) for day in days for sites in (network, median)), *own], 0.3 * share)
    found = {}
    for name, sites in ways.items():
        priced = [solves.priced(day, sites) for day in days]
        figures = zip(*((each.cost, each.day.co2_kg, each.day.unserved) for each in priced), strict=True)
        found[name] = Trial(tuple(solves.candidates.ordered(sites)) if isinstance(sites, frozenset) else (), *figures)
    return found


class Alternatives:
    """Networks near the chosen one, each solved from its plans on the same sample of days."""

    def __init__(self, solves: Solves, selection: Selection, network: Network, share: float) -> None:
        self._solves, self._network, candidates = solves, network, solves.candidates
        solves.check("Trying other numbers of sites, and refusals")
        self.order = selection.search.opening_order(network, FURTHER_SITES)
        self._substitutes = selection.search.substitutes(network)
        prefixes = (frozenset(self.order[:size]) for size in _sizes(len(network), len(self.order)))
        self._sized: list[Sites] = [
            sites for sites in prefixes if candidates.forced <= sites and not candidates.stationary_lacking(sites)
        ]
        if network:
            self._sized = ["trucks only", *filter(None, self._sized)]
        variants = [*self._sized, *(v for site in self._substitutes for v in self._refused(site) if v is not None)]

        days = solves.design.by_size(list(solves.design.days))
        count = min(SAMPLE_SOLVES, solves.affordable(share)) // len(variants)
        self.sample = with_busiest(days, int(min(max(count, FEWEST_DAYS), MOST_DAYS)))
        # The network itself is searched once more, or the others would gain from the further search alone.
        requests: list[Request] = [(day, network) for day in self.sample]
        requests += [(day, sites) for sites in variants for day in self.sample if not self._settled(day, sites)]
        solves.run(requests, share, optional=True)
        self._days = len(days)
        self.cut_short = any(self._change(sites) is None for sites in variants)

    def sizes(self) -> list[Size]:
        changes = ((sites, self._change(sites)) for sites in self._sized)
        return [Size(0, c, True) if isinstance(sites, str) else Size(len(sites), c) for sites, c in changes if c]

    def refusals(self) -> list[Refusal]:
        used = {site for day in self.sample for site in self._solves.priced(day, self._network).day.used}
        found = []
        for site, substitute in self._substitutes.items():
            lost, replaced = (None if sites is None else self._change(sites) for sites in self._refused(site))
            found.append(Refusal(site, lost, substitute, replaced, site in used))
        return found

    def _refused(self, site: str) -> tuple[Network | None, Network | None]:
        rest, substitute = self._network - {site}, self._substitutes[site]
        return rest if self._solves.candidates.admits(rest) else None, rest | {substitute} if substitute else None

    def _settled(self, day: str, sites: Sites) -> bool:
        """Losing a site changes no route on a day that leaves it idle."""
        used = self._solves.priced(day, self._network).day.used
        return isinstance(sites, frozenset) and used <= sites <= self._network

    def _change(self, sites: Sites) -> Change | None:
        solves = self._solves
        if not all(solves.has([day], sites) or self._settled(day, sites) for day in self.sample):
            return None
        pairs = [(solves.priced(day, sites), solves.priced(day, self._network)) for day in self.sample]
        gaps = ((a.cost - b.cost, a.day.co2_kg - b.day.co2_kg, a.day.unserved - b.day.unserved) for a, b in pairs)
        cost, co2_kg, unserved = (sample_interval(values, self._days) for values in zip(*gaps, strict=True))
        return Change(cost, co2_kg, unserved.mean)


def sample_interval(values: Sequence[float], days: int) -> Interval:
    """For a sample of all `days` whose last is the busiest. That one was no draw, so it stands only for itself.

    It was solved only once, so all that it differs from the others by may be noise, and widens the margin.
    """
    if len(values) == days:
        return interval(values)
    mean, margin = interval(values[:-1])
    shift = (values[-1] - mean) / days
    return Interval(mean + shift, None if margin is None else margin + abs(shift))


def _sizes(chosen: int, most: int) -> Sequence[int]:
    """Of a large network, evenly spaced ones."""
    below = {round(chosen * step / MOST_SIZES) for step in range(MOST_SIZES)}
    return sorted(below | set(range(chosen, most + 1)))


def final_day(solves: Solves, name: str, network: Network) -> Day:
    """Its plan lists no idle lease, and so is a plan of the scenario itself, at the cost that it states."""
    cost, found = solves.priced(name, network)
    problem, plan, candidates = solves.problem(name, network), found.plan, solves.candidates
    if found.unserved:  # The plan may have been made for another network, of which its reasons would speak.
        unserved = plan.unserved or tuple(Unserved(customer.id, "") for customer in problem.customers)
        plan = replace(plan, cost=None, open_sites=(), unserved=unserved)
        plan = explained(problem, plan, evaluate(problem, plan))[0]
    opened = candidates.ordered(candidates.kept_open(network, found.used))
    stated = found.routes_cost + sum(candidates.sites[id].cost for id in opened)
    loads = Counter[str]()
    for bike in plan.bikes:
        loads[bike.site] += problem.demand[[problem.customer_node[id] for t in bike.trips for id in t]].sum().item()
    plan = replace(plan, open_sites=tuple(opened), cost=stated)
    return Day(name, len(problem.customers), cost, found.co2_kg, found.vehicles, dict(loads), plan)
