"""What an appraisal has found. Costs are for one day."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod
from typing import Any

import numpy as np

from core.model.kpis import Kpis
from core.model.plan import Plan
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.inputs import Input
from core.studies.appraisal.options import BIKES, MIX, TODAY, VANS
from core.studies.scheduling.tracking import TrackedResult

CHEAPER_BY = 0.01
"""In a draw, an option is cheaper than vans if it saves more than this share of their cost."""
PERCENTILES = (10, 90)
Cost = float | None
"""None where the option leaves orders unserved, so that its cost cannot be compared."""


@dataclass(frozen=True)
class Peak:
    """An option on the peak day, with the same sites."""

    cost: float
    trucks: int
    bikes: int
    unserved: int
    overflow: int = 0
    """The orders that bikes should have served, and for which the sites had no room."""


@dataclass(frozen=True)
class OptionResult:
    """At the inputs as stated, but for `draws`."""

    name: str
    plan: Plan
    kpis: Kpis
    comparable: bool
    """It serves every order that any option serves."""
    changes: dict[str, Any]
    """To the scenario, which give this option's rules."""
    vehicles: dict[str, int]
    paid_hours: float
    mean_hours: float
    zone_km: float | None
    zone_kerbside_minutes: float
    noise: float | None = None
    """The search's noise in its difference from vans. None while too few seeds have been solved."""
    draws: tuple[Cost, ...] = ()
    peak: Peak | None = None

    @property
    def cost(self) -> float:
        return self.kpis.cost

    @property
    def orders_by_bike(self) -> int:
        return self.kpis.served - self.kpis.direct_stops


@dataclass(frozen=True)
class Sensitivity:
    """What bikes cost more than vans as one input moves, with the others as stated."""

    input: Input
    gaps: tuple[tuple[float, Cost], ...]
    """At rising values, among which are the two ends of its range."""
    break_even: float | None
    bikes_win_above: bool = False
    """On which side of the break-even bikes are cheaper."""

    @property
    def ends(self) -> tuple[Cost, Cost]:
        return dict(self.gaps)[self.input.low], dict(self.gaps)[self.input.high]

    @property
    def swing(self) -> float:
        known = [gap for value, gap in self.gaps if gap is not None and self.input.low <= value <= self.input.high]
        return max(known, default=0.0) - min(known, default=0.0)


@dataclass(frozen=True)
class Grid:
    """The options' costs over the inputs that matter most, for estimates between the plans that were found."""

    inputs: tuple[Input, ...] = ()
    values: tuple[tuple[float, ...], ...] = ()
    costs: dict[str, tuple[Cost, ...]] = field(default_factory=dict)
    """By option, for each combination of `values`, the last changing fastest."""

    def at(self, values: Sequence[float]) -> dict[str, Cost]:
        """Interpolated linearly along each input."""
        shape = [len(own) for own in self.values]
        corners = product(*(_neighbours(own, value) for own, value in zip(self.values, values, strict=True)))
        weights = {int(np.ravel_multi_index([i for i, _ in c], shape)): prod(w for _, w in c) for c in corners}

        def mean(costs: tuple[Cost, ...]) -> Cost:
            parts = [weight * cost for index, weight in weights.items() if (cost := costs[index]) is not None]
            return sum(parts) if len(parts) == len(weights) else None

        return {option: mean(costs) for option, costs in self.costs.items()}


def _neighbours(known: Sequence[float], value: float) -> list[tuple[int, float]]:
    """The indices of the known values on either side, with their weights."""
    upper = min(max(bisect_right(known, value), 1), len(known) - 1)
    share = min(max((value - known[upper - 1]) / (known[upper] - known[upper - 1]), 0.0), 1.0)
    return [(index, weight) for index, weight in ((upper - 1, 1 - share), (upper, share)) if weight]


@dataclass(frozen=True)
class Findings:
    options: dict[str, OptionResult]
    inputs: tuple[Input, ...]
    zone: str
    """Where it lies, in words that follow "bikes"."""
    zone_orders: int
    by_bike: tuple[str, ...]
    """The ids of the orders that the option `bikes` gives to bikes."""
    notes: tuple[str, ...] = ()
    draws: tuple[tuple[float, ...], ...] = ()
    """Each with a value for every input. A first answer has none yet."""
    sensitivities: tuple[Sensitivity, ...] = ()
    """The largest swing comes first."""
    grid: Grid = field(default_factory=Grid)
    complete: bool = False

    @property
    def vans(self) -> OptionResult:
        return self.options[VANS]

    def spread(self, option: str) -> tuple[float, float] | None:
        """The 10th and the 90th percentile of its cost, over the draws in which it serves all orders."""
        return _percentiles([cost for cost in self.options[option].draws if cost is not None])

    def difference_spread(self, option: str, baseline: str = VANS) -> tuple[float, float] | None:
        """The same of what it costs more than the baseline in each draw."""
        pairs = zip(self.options[option].draws, self.options[baseline].draws, strict=True)
        return _percentiles([cost - other for cost, other in pairs if cost is not None and other is not None])

    def cheaper_share(self, *options: str) -> float | None:
        """Of the draws, those in which one of the options serves all orders and costs over 1% less than vans.

        Today's tours have none: in heavy draws they are cheaper only by exceeding limits that vans must keep.
        """
        if TODAY in options:
            return None
        rows = zip(self.vans.draws, *(self.options[option].draws for option in options), strict=True)
        wins = [any(_undercuts(cost, vans) for cost in costs) for vans, *costs in rows]
        return sum(wins) / len(wins) if wins else None

    def is_finding(self, option: str, baseline: str = VANS) -> bool:
        """Whether the two differ, at the inputs as stated, by more than the search's noise and more than 1%."""
        one, other = self.options[option], self.options[baseline]
        return one.comparable and other.comparable and abs(one.cost - other.cost) > self.margin(option, baseline)

    def margin(self, option: str, baseline: str = VANS) -> float:
        """The least difference between the two that is a finding. It is infinite while the noise is unknown."""
        noises = [self.options[name].noise for name in (option, baseline) if name != VANS]
        return max([CHEAPER_BY * self.options[baseline].cost, *(np.inf if n is None else n for n in noises)])

    @property
    def cheapest(self) -> str:
        """Vans, unless another plan for the future is cheaper beyond doubt. Of equals, the freer option is named."""
        rivals = [name for name in self.options if name not in (TODAY, VANS) and self.options[name].comparable]
        if self.vans.comparable:
            rivals = [name for name in rivals if self.is_finding(name) and self.options[name].cost < self.vans.cost]
        return min(
            rivals, key=lambda name: (round(self.options[name].cost, 2), name != MIX, name == BIKES), default=VANS
        )


def _undercuts(cost: Cost, vans: Cost) -> bool:
    return cost is not None and vans is not None and cost < (1 - CHEAPER_BY) * vans


def _percentiles(values: Sequence[float]) -> tuple[float, float] | None:
    low, high = np.percentile(values, PERCENTILES).tolist() if values else (None, None)
    return None if low is None or high is None else (low, high)


@dataclass(frozen=True)
class AppraisalResult(TrackedResult):
    """The request's scenario has the catalogue's bikes, sites and ranges where these were offered."""

    id: str
    request: AppraisalRequest
    distance_source: str
    findings: Findings | None = None
