"""Why a plan leaves customers unserved: for each vehicle, the rules that stop it and the changes that relax them.

Each piece of advice is enough, by itself, to add the customer to the plan as it stands. Customers whom the same rules
stop get the same text, so that they can be counted together.
"""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from core.model.evaluation import Echelon, Evaluation
from core.model.metric import Floats, Nodes
from core.model.places import second_window
from core.model.plan import Plan, Unserved
from core.model.problem import DEPOT, Problem
from core.solver.reasons.checks import Limit, Slots, own_bike, own_truck, supply_truck
from core.solver.reasons.texts import Change, Group, Obstacle, listing, obstacles, span

LEFT_OVER = (
    "The rules leave room for it, but the search ended before placing it; search longer (--effort or --iterations, "
    "or Continue in the dashboard)."
)
SECOND_WINDOW_UNUSED = "Its second window is not used; to plan with it, enter it as the first."
CUSTOMERS_AT_ONCE = 1000
_WEIGHTS = {Limit.STATIONARY_COUNT: 9, Limit.SITE_KINDS: 11, Limit.FORCED_CLOSED: 11, Limit.SITE_STATUS: 11}
"""The least total is advised. Other limits weigh 10: a site that was closed on purpose is the last resort."""
_SITE_FULL = {Limit.MOBILE_CAPACITY, Limit.STATIONARY_CAPACITY, Limit.SUPPLY_CAPACITY}
_KM = re.compile(r"[\d,.]+(?= km)")
_NO_SLOT = np.iinfo(np.int64).max

Way = Callable[[Nodes], Slots]


class Reason(NamedTuple):
    text: str
    remedies: tuple[tuple[Change, ...], ...] = ()
    """The alternatives that the text names. Each is a set of changes to be made together."""


def explained(problem: Problem, plan: Plan, evaluation: Evaluation) -> tuple[Plan, Evaluation]:
    """The same plan and evaluation, with a reason for each unserved customer."""
    unserved = tuple(Unserved(id_, reason.text) for id_, reason in reasons(problem, evaluation).items())
    return replace(plan, unserved=unserved), replace(evaluation, unserved=unserved)


def reasons(problem: Problem, plan: Evaluation) -> dict[str, Reason]:
    """By customer id, in the plan's order."""
    nodes = np.array([problem.customer_node[id_] for id_, _ in plan.unserved if id_ not in problem.off_network], int)
    vehicles = {name: list(ways(problem, plan, nodes)) for name, ways in _VEHICLES.items()} if len(nodes) else {}
    known: dict[tuple[Group | None, ...], Reason] = {}
    found, off_network = {}, dict(_off_network(problem.off_network))
    for id_, _ in plan.unserved:
        if id_ in off_network:
            found[id_] = off_network[id_]
            continue
        groups = {name: [way.get(id_) for way in ways] for name, ways in vehicles.items()}
        key = tuple(group for ways in groups.values() for group in ways)
        if key not in known:
            known[key] = _reason(problem, {name: list(filter(None, ways)) for name, ways in groups.items()})
        found[id_] = reason = known[key]
        if second_window(problem.customer(problem.customer_node[id_])):
            found[id_] = reason._replace(text=f"{reason.text} {SECOND_WINDOW_UNUSED}")
    return found


def _by_bike(problem: Problem, plan: Evaluation, nodes: Nodes) -> Iterator[dict[str, Group]]:
    if not problem.sites:
        return
    way = partial(own_bike, problem, plan)
    groups = _groups(problem, partial(way, keep_window=True), nodes)
    # An earlier ready time hurries the trucks too, so all advice must rest on the same one.
    if times := [time for group in set(groups.values()) for time in group.needs.get(Limit.READY_TOO_LATE, ())]:
        groups = _groups(problem, partial(way, keep_window=True, ready_at=min(times)), nodes)
    yield groups
    yield _groups(problem, partial(way, keep_window=False), nodes)


def _by_truck(problem: Problem, plan: Evaluation, nodes: Nodes) -> Iterator[dict[str, Group]]:
    if problem.direct.mode == "supply_trucks" and plan.of("truck"):
        yield _groups(problem, partial(supply_truck, problem, plan), nodes)
    for keep_window in (True, False):
        yield _groups(problem, partial(own_truck, problem, keep_window=keep_window), nodes)


_VEHICLES: dict[Echelon, Callable[[Problem, Evaluation, Nodes], Iterator[dict[str, Group]]]] = {
    "bike": _by_bike,
    "truck": _by_truck,
}
"""Each vehicle's ways of serving a customer, the one that stays nearest to the scenario first."""


def _groups(problem: Problem, way: Way, nodes: Nodes) -> dict[str, Group]:
    """Each customer's group, by the slot that breaks the fewest limits. Those with no slot are left out."""
    groups: dict[int, Group] = {}
    taken: dict[tuple[int, Limit], Floats] = {}
    found = {}
    for start in range(0, len(nodes), CUSTOMERS_AT_ONCE):
        slots = way(some := nodes[start : start + CUSTOMERS_AT_ONCE])
        ranks = _ranks(slots)
        needs = {limit: np.broadcast_to(check.need, ranks.shape) for limit, check in slots.checks.items()}
        for column, rank in enumerate(ranks.min(axis=0).tolist()):
            if rank == _NO_SLOT:
                continue
            if rank not in groups:
                groups[rank] = Group({limit: [] for limit in Limit if rank >> limit.value & 1})
            group, tied = groups[rank], np.flatnonzero(ranks[:, column] == rank)
            # The group's orders add up in the sites or trucks that take them, and each goes to the emptiest.
            shares = {k: share[column] for k in group.needs if (share := slots.checks[k].share) is not None}
            pools, size = slots.pools[tied], slots.pools.max() + 1
            totals = {k: needs[k][tied, column] + taken.setdefault((rank, k), np.zeros(size))[pools] for k in shares}
            choice = next(iter(totals.values()), slots.minutes[tied, column]).argmin()
            for limit, values in group.needs.items():
                values.append(float(totals[limit][choice] if limit in shares else needs[limit][tied[choice], column]))
            for limit, share in shares.items():
                taken[rank, limit][pools[choice]] += share
            if (home := slots.homes[tied[choice]]) != DEPOT:
                group.sites.add(problem.site(home))
            group.customers.append(customer := problem.customer(some[column]))
            found[customer.id] = group
    return found


def _ranks(slots: Slots) -> Nodes:
    """The total weight of the broken limits, above one bit for each of them."""
    ranks = np.zeros(slots.minutes.shape, np.int64)
    for limit, check in slots.checks.items():
        if np.any(check.broken):
            ranks += np.where(check.broken, _WEIGHTS.get(limit, 10) << 32 | 1 << limit.value, 0)
    return np.where(np.isfinite(slots.minutes), ranks, _NO_SLOT)


def _reason(problem: Problem, vehicles: dict[Echelon, list[Group]]) -> Reason:
    if any(not group.needs for groups in vehicles.values() for group in groups):
        return Reason(LEFT_OVER)
    parts = {name: _for_vehicle(problem, name, groups) for name, groups in vehicles.items()}
    text = " ".join(f"By {name}: {part.text}." for name, part in parts.items())
    return Reason(text, tuple(remedy for part in parts.values() for remedy in part.remedies))


def _for_vehicle(problem: Problem, name: Echelon, groups: list[Group]) -> Reason:
    """The first way in full, and any other that takes a single change."""
    more_sites = (
        "add rows to the sites' table" if "sites.count" in problem.scenario.idle_keys() else "raise sites.count"
    )
    if not groups:
        if name == "bike" and not problem.sites:
            return Reason(f"there is no site; {more_sites}")
        where = "no usable site is within a day's reach" if name == "bike" else "it is beyond a day's reach"
        return Reason(f"{where}; check the coordinates, main_depot and {name}.speed_kmh")
    first, *others = groups
    ways: list[list[Obstacle]] = [obstacles(problem, name, first)]
    ways += [obstacles(problem, name, g) for g in others if len(g.needs) == 1 and g.needs.keys() - first.needs.keys()]
    remedies = {listing([o.change.text for o in way]): tuple(o.change for o in way) for way in ways}
    advice = list(remedies)
    if name == "bike" and first.needs.keys() <= _SITE_FULL and _fits_an_empty_site(problem, first):
        advice.append(more_sites)
    causes = "; ".join(obstacle.cause for obstacle in ways[0])
    sentence = ", or ".join(advice)
    return Reason(f"{causes}. {sentence[0].upper()}{sentence[1:]}", tuple(remedies.values()))


def _fits_an_empty_site(problem: Problem, group: Group) -> bool:
    room = min(problem.truck.capacity, max(site.capacity for site in group.sites))
    return all(customer.demand <= room for customer in group.customers)


def _off_network(causes: Mapping[str, str]) -> Iterator[tuple[str, Reason]]:
    """Causes that differ in a distance alone become one, which gives the range."""
    change = Change("distances.source", "straight", 'set distances.source to "straight"')
    alike: dict[str, list[str]] = {}
    for id_, cause in causes.items():
        alike.setdefault(_KM.sub("0", cause), []).append(id_)
    for cause, ids in alike.items():
        km = [float(number.replace(",", "")) for id_ in ids for number in _KM.findall(causes[id_])]
        where = _KM.sub(span(km, "{:,.1f}".format), cause) if km else cause
        text = f"It is {where}. Check its coordinates, build streets that reach it, or {change.text}."
        yield from dict.fromkeys(ids, Reason(text, ((change,),))).items()
