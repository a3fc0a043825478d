"""The plans of a front study that no other beats on both cost and CO₂."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from core.model.kpis import Kpis
from core.model.plan import Plan
from core.studies.noise import Stat
from core.studies.scheduling.outcomes import Outcome
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import ONLY_TRUCKS, PRICES

_DECIMALS = 6
"""Plans whose figures agree this far are one: a plan priced anew differs by rounding errors."""


@dataclass(frozen=True, eq=False)
class Solve:
    """A feasible cell of the study."""

    price: float
    seed: int
    kpis: Kpis
    outcome: Outcome

    @property
    def cost(self) -> float:
        """Without the CO₂ charge, which only steers the search."""
        return round(self.kpis.cost - self.kpis.co2_cost, _DECIMALS)

    @property
    def co2_kg(self) -> float:
        return round(self.kpis.co2_kg, _DECIMALS)

    def cost_at(self, price: float) -> float:
        return self.cost + price * self.co2_kg / 1000


@dataclass(frozen=True, eq=False)
class Option:
    """A plan to choose from, with what is known of its noise."""

    name: str
    solve: Solve
    peers: tuple[Solve, ...]
    """All solves for the same customers at the prices that gave this plan."""

    @property
    def plan(self) -> Plan | None:
        return self.solve.outcome.plan

    @property
    def prices(self) -> list[float]:
        return sorted({peer.price for peer in self.peers})

    def stat(self, figure: str) -> Stat:
        """Of `cost` or `co2_kg`, over the seeds."""
        values = [getattr(peer, figure) for peer in self.peers]
        return Stat.of(values)._replace(seeds=len({peer.seed for peer in self.peers}))


@dataclass(frozen=True)
class Front:
    result: StudyResult
    options: tuple[Option, ...] = ()
    """From the cheapest to the cleanest. All serve the same customers."""
    dominated: tuple[Solve, ...] = ()
    incomparable: tuple[Solve, ...] = ()
    """They serve other customers than the options do."""
    trucks_only: Option | None = None
    """It lifts the scenario's bans and counts, so it stands beside the front and is never on it."""

    @property
    def current(self) -> Option | None:
        """The best at the scenario's own CO₂ price."""
        price = self.result.study.scenario.co2_price
        return min(self.options, key=lambda option: option.solve.cost_at(price), default=None)

    @property
    def choices(self) -> list[Option]:
        return [*self.options, *filter(None, [self.trucks_only])]

    def comparable(self, solve: Solve) -> bool:
        return bool(self.options) and solve.outcome.unserved_key == self.options[0].solve.outcome.unserved_key


def front_of(result: StudyResult) -> Front:
    """Of the cells that have arrived. Every seed's plan competes."""
    study = result.study
    solves = [solve for point in study.series(PRICES) for solve in _solves(result, point.label, point.x or 0.0)]
    alike = _serving_most(solves)
    options = tuple(Option(f"Plan {n}", solve, peers) for n, (solve, peers) in enumerate(_non_dominated(alike), 1))
    kept = {_figures(option.solve) for option in options}
    dominated = {_figures(solve): solve for solve in alike if _figures(solve) not in kept}
    front = Front(result, options, tuple(dominated.values()), tuple(solve for solve in solves if solve not in alike))

    trucks = list(_solves(result, ONLY_TRUCKS, study.scenario.co2_price))
    if trucks := list(filter(front.comparable, trucks)) or _serving_most(trucks):
        best = min(trucks, key=lambda solve: solve.kpis.cost)
        return replace(front, trucks_only=Option(ONLY_TRUCKS, best, tuple(trucks)))
    return front


def _solves(result: StudyResult, label: str, price: float) -> Iterator[Solve]:
    for seed in range(1, result.study.seeds + 1):
        if (outcome := result.outcomes.get((label, seed))) and outcome.kpis:
            yield Solve(price, seed, outcome.kpis, outcome)


def _serving_most(solves: Sequence[Solve]) -> list[Solve]:
    """Leaving a customer out saves cost and CO₂ alike. Among equally many, the most frequent choice of them counts."""
    counts = Counter((solve.kpis.unserved, solve.outcome.unserved_key) for solve in solves)
    _, key = min(counts, key=lambda left_out: (left_out[0], -counts[left_out]), default=(0, ""))
    return [solve for solve in solves if solve.outcome.unserved_key == key]


def _non_dominated(solves: Sequence[Solve]) -> Iterator[tuple[Solve, tuple[Solve, ...]]]:
    """Each with its peers."""
    equal = defaultdict(list)
    for solve in solves:
        equal[_figures(solve)].append(solve)
    least = math.inf
    for (_, co2_kg), same in sorted(equal.items()):
        if co2_kg < least:
            least, prices = co2_kg, {solve.price for solve in same}
            yield same[0], tuple(solve for solve in solves if solve.price in prices)


def _figures(solve: Solve) -> tuple[float, float]:
    return solve.cost, solve.co2_kg
