"""What a network design has found. Every figure comes from plans that the evaluator has priced."""

from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from core.model.days import median_day
from core.model.places import Site
from core.model.plan import Plan
from core.studies.design.definition import Design
from core.studies.noise import Interval, interval
from core.studies.scheduling.tracking import TrackedResult

NETWORK, TRUCKS_ONLY, MEDIAN_DAY, OWN_BEST = "network", "trucks only", "median day", "own best"


class Day(NamedTuple):
    """One of the scenario's days under the network. `cost` is the plan's, with idle leases and standing costs."""

    name: str
    orders: int
    cost: float
    co2_kg: float
    vehicles: dict[str, int]
    loads: dict[str, float]
    """Of the sites in use."""
    plan: Plan


class Change(NamedTuple):
    """Another set of sites against the network: the daily mean of each difference, on a sample of the days."""

    cost: Interval
    co2_kg: Interval
    unserved: float


class Size(NamedTuple):
    """The first `sites` of the opening order. With none it may be trucks only."""

    sites: int
    change: Change
    trucks_only: bool = False


class Refusal(NamedTuple):
    """A change is None if the scenario's rules on sites forbid it, or if time ran out."""

    site: str
    lost: Change | None
    substitute: str
    replaced: Change | None
    in_use: bool
    """On some day of the sample."""


class Trial(NamedTuple):
    """One way to choose sites, on each of the unseen days."""

    sites: tuple[str, ...]
    costs: tuple[float, ...]
    co2_kg: tuple[float, ...]
    unserved: tuple[int, ...]

    @property
    def cost(self) -> Interval:
        return interval(self.costs)

    def against(self, other: "Trial") -> Interval:
        return interval([mine - theirs for mine, theirs in zip(self.costs, other.costs, strict=True)])


@dataclass(frozen=True)
class Answers:
    sites: tuple[Site, ...]
    days: tuple[Day, ...]
    order: tuple[str, ...]
    """In which to open the network's sites; then the next best ones beside it."""
    sizes: tuple[Size, ...]
    refusals: tuple[Refusal, ...]
    sample: tuple[str, ...]
    """The days on which sizes and refusals were solved."""
    trials: dict[str, Trial]
    """Empty without unseen days."""
    cut_short: bool = False
    """Some sizes or refusals are missing for lack of time."""
    rough: bool = False
    """The solves that chose and compared the networks had too little time to search."""

    @property
    def ids(self) -> tuple[str, ...]:
        return tuple(site.id for site in self.sites)

    @property
    def mean_cost(self) -> float:
        return fmean(day.cost for day in self.days)

    @property
    def mean_co2_kg(self) -> float:
        return fmean(day.co2_kg for day in self.days)

    @property
    def unserved(self) -> int:
        return sum(len(day.plan.unserved) for day in self.days)

    @property
    def median_day(self) -> Day:
        return self.day(median_day({day.name: day.orders for day in self.days}))

    @property
    def peak_day(self) -> Day:
        return max(self.days, key=lambda day: day.orders)

    def day(self, name: str) -> Day:
        return next(day for day in self.days if day.name == name)

    def loads(self, site: str) -> list[float]:
        """On the days that use it."""
        return [day.loads[site] for day in self.days if site in day.loads]


@dataclass(frozen=True)
class DesignResult(TrackedResult):
    """`answers` is None until the design has run to its end."""

    id: str
    design: Design
    distance_source: str
    answers: Answers | None = None
