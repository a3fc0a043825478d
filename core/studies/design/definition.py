"""What a network design is asked, and which of its days the search may see."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Integral

from core.city.build import build_problem, with_common_sites
from core.city.days import further_day, on_day
from core.model.days import day_sizes, generated_size
from core.model.errors import InputError
from core.model.places import MAX_DAYS
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.solver.effort import DEFAULT_EFFORT, EFFORTS, expected_seconds
from core.solver.options import SolveOptions

HOLD_OUT_FROM, HOLD_OUT_EVERY, MOST_UNSEEN = 8, 4, 12
FURTHER_DAYS = 8
"""Generated beyond the scenario's own, to test the network on."""
SHORT_SHARE, LONG = 0.1, 3.0
"""A short solve has this share of a usual one's iterations, and a long one so many times a short one's."""
LEAST_ITERATIONS = 5
"""For each order. Each day's plan gets these whatever the time limit, and a figure from fewer is called rough."""
_FEWEST_ORDERS, _MOST_ORDERS = 100, 10_000
_SHORT_SOLVES, _SHORT_SOLVES_A_DAY = 230, 4
"""For the forecast."""


@dataclass(frozen=True)
class Design:
    """With a `time_limit`, for the whole design, the effort is only an upper limit."""

    scenario: Scenario
    max_sites: int | None = None
    seed: int = 1
    effort: str | None = None
    """None is the default one, or under a time limit the highest."""
    iterations: int | None = None
    """Of a short solve, in place of the effort."""
    time_limit: float | None = None

    def __post_init__(self) -> None:
        SolveOptions(self.time_limit, self.iterations, self.seed)
        if self.max_sites is not None and not (isinstance(self.max_sites, Integral) and self.max_sites >= 0):
            raise InputError(f"max sites: {self.max_sites!r} does not fit; give a whole number from 0.")
        if self.effort not in (None, *EFFORTS):
            raise InputError(f"effort: {self.effort!r} does not fit; choose {' or '.join(EFFORTS)}.")
        if not self.generated and len(self.days) > MAX_DAYS:
            raise InputError(
                f"The customers' day column names {len(self.days):,} days, more than the limit of {MAX_DAYS}. "
                "Check that it holds days and not times, or keep fewer with where."
            )

    @property
    def title(self) -> str:
        return f"Network for {self.scenario.name}"

    @property
    def generated(self) -> bool:
        return self.scenario.customers.rows is None

    @cached_property
    def days(self) -> dict[str, int]:
        """The scenario's own, each with its orders."""
        return day_sizes(self.scenario.customers)

    @cached_property
    def unseen(self) -> dict[str, int]:
        """The days that take no part in the choice: further generated ones, or a table's every fourth by size.

        Its busiest day is never among them, since the network has to cope with it.
        """
        if self.generated:
            first = (self.scenario.customers.days or 1) + 1
            numbers = range(first, first + FURTHER_DAYS)
            return {str(number): generated_size(self.scenario.customers, number) for number in numbers}
        count = min(len(self.days) // HOLD_OUT_EVERY, MOST_UNSEEN) * (len(self.days) >= HOLD_OUT_FROM)
        held = spread(self.by_size(list(self.days))[:-1], count)
        return {day: orders for day, orders in self.days.items() if day in held}

    @cached_property
    def seen(self) -> list[str]:
        """From the smallest to the busiest."""
        return self.by_size([day for day in self.days if day not in self.unseen])

    def by_size(self, days: Sequence[str]) -> list[str]:
        return sorted(days, key=self.orders)

    def orders(self, day: str) -> int:
        return self.days.get(day) or self.unseen[day]

    def scenario_on(self, day: str) -> Scenario:
        return on_day(self._common, day) if day in self.days else further_day(self._common, int(day))

    def problem_on(self, day: str) -> Problem:
        return build_problem(self.scenario_on(day))

    @cached_property
    def _common(self) -> Scenario:
        return with_common_sites(self.scenario)

    def short_iterations(self, orders: int) -> int:
        if self.iterations is not None:
            return self.iterations
        usual = max(EFFORTS.values()) if self.time_limit else EFFORTS[DEFAULT_EFFORT]
        counted = min(max(orders, _FEWEST_ORDERS), _MOST_ORDERS)
        return round(SHORT_SHARE * EFFORTS.get(self.effort or "", usual) * counted)

    def least_iterations(self, orders: int) -> int:
        return min(LEAST_ITERATIONS * min(orders, _MOST_ORDERS), self.short_iterations(orders))

    def forecast(self, cores: int = 1, within: float = 20) -> float:
        """Seconds on that many cores. How many solves it takes depends on the network, so this is rough."""
        day = self.scenario_on(self.seen[len(self.seen) // 2])
        iterations = self.short_iterations(day.customer_count)
        least, short, long = (
            expected_seconds(day, SolveOptions(iterations=count), within=within)
            for count in (self.least_iterations(day.customer_count), iterations, round(LONG * iterations))
        )
        few = min(1.0, (len(self.seen) + 1) / 6)
        shorts = few * _SHORT_SOLVES + _SHORT_SOLVES_A_DAY * min(len(self.seen), 24)
        whole = (shorts * short + (len(self.days) + 4 * len(self.unseen)) * long) / cores
        return min(whole, max(self.time_limit or whole, len(self.days) * least / cores))


def spread(days: Sequence[str], count: int) -> list[str]:
    """The middle one of each of `count` equal stretches."""
    count = min(count, len(days))
    return [days[(2 * part + 1) * len(days) // (2 * count)] for part in range(count)]


def with_busiest(days: Sequence[str], count: int) -> list[str]:
    """Of days that run from the smallest to the busiest: a spread of them, and last the busiest."""
    return [*spread(days[:-1], count - 1), days[-1]]
