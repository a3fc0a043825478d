"""What an appraisal is asked, and the options and inputs that follow from that."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

from core.city.build import with_common_sites
from core.city.days import has_days, on_day
from core.model.days import day_sizes, median_day
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.solver.effort import expected_seconds
from core.solver.options import SolveOptions

DRAWS, FEWEST_DRAWS, MOST_DRAWS = 200, 1, 5000
ITERATIONS_PER_ADDRESS = 60
FEWEST_ADDRESSES, MOST_ADDRESSES = 100, 10_000
_SHORT_SOLVES, _DRAWS_IN_A_SOLVE = 90, 15
"""For the forecast: all solves take about as long as so many short ones, and so many draws as long as one."""


@dataclass(frozen=True)
class AppraisalRequest:
    """Without a `time_limit`, which is for the whole appraisal, the same request gives the same result."""

    scenario: Scenario
    draws: int = DRAWS
    seed: int = 1
    iterations: int | None = None
    """Of a short solve. By default they follow from the number of addresses."""
    time_limit: float | None = None

    def __post_init__(self) -> None:
        SolveOptions(self.time_limit, self.iterations, self.seed)
        if not (isinstance(self.draws, Integral) and FEWEST_DRAWS <= self.draws <= MOST_DRAWS):
            raise InputError(
                f"draws: {self.draws!r} does not fit; give a whole number from {FEWEST_DRAWS} to {MOST_DRAWS:,}."
            )

    @property
    def title(self) -> str:
        return f"Appraisal of {self.scenario.name}"

    @cached_property
    def days(self) -> dict[str, int]:
        return day_sizes(self.scenario.customers)

    @property
    def day(self) -> str:
        return self.scenario.customers.day or median_day(self.days)

    @property
    def peak_day(self) -> str:
        """Blank if no day is busier than the one that is appraised."""
        busiest = max(self.days, key=self.days.__getitem__)
        return busiest if self.days[busiest] > self.days.get(self.day, 0) else ""

    def scenario_on(self, day: str = "") -> Scenario:
        """By default, of the day that is appraised."""
        return on_day(self._common, day) if has_days(self.scenario) else self.scenario

    @cached_property
    def _common(self) -> Scenario:
        return with_common_sites(self.scenario)

    @cached_property
    def short_iterations(self) -> int:
        if self.iterations is not None:
            return self.iterations
        customers = self.scenario_on().customers
        rows = customers.rows
        addresses = (
            len({(row.lat, row.lon) for row in rows}) if rows else customers.count / customers.orders_per_address
        )
        return round(ITERATIONS_PER_ADDRESS * min(max(addresses, FEWEST_ADDRESSES), MOST_ADDRESSES))

    def forecast(self, cores: int = 1, within: float = 20) -> float:
        """Seconds from start to end."""
        short = expected_seconds(self.scenario_on(), SolveOptions(iterations=self.short_iterations), within=within)
        return min(short * (_SHORT_SOLVES / cores + self.draws / _DRAWS_IN_A_SOLVE), self.time_limit or float("inf"))
