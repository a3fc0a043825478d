"""One day out of a scenario of several."""

import zlib
from collections.abc import Iterable

from core.model.days import ONLY_DAY, day_of, day_sizes, generated_size, median_day
from core.model.errors import InputError
from core.model.scenario import Scenario

_ONE_DAY = {"days": None, "day_spread": 0.0, "peak_factor": None, "day": ""}
_LISTED = 40


def has_days(scenario: Scenario) -> bool:
    """Whether a day has yet to be taken out of it."""
    customers = scenario.customers
    generated = customers.rows is None and bool(customers.days or customers.peak_factor)
    return generated or bool(customers.day) or len(day_sizes(customers)) > 1


def on_day(scenario: Scenario, day: str = "") -> Scenario:
    """A scenario of that day alone. With none named, of the one in `customers.day`, or else of the median day."""
    sizes = day_sizes(scenario.customers)
    day = day or scenario.customers.day or median_day(sizes)
    if day not in sizes:
        raise InputError(f"The customers have no day {day!r:.60}. Choose one of {listed_days(sizes)}.")
    if (rows := scenario.customers.rows) is None:
        return _generated(scenario, day, sizes[day])
    if len(sizes) == 1:
        return _with(scenario, day)
    depots = tuple(row for row in scenario.customers.depot_rows if row.day in ("", day))
    return _with(scenario, day, rows=tuple(row for row in rows if day_of(row) == day), depot_rows=depots)


def generated_days(scenario: Scenario) -> dict[str, Scenario]:
    """Each day of a scenario that has no table, by its name."""
    return {day: _generated(scenario, day, size) for day, size in day_sizes(scenario.customers).items()}


def further_day(scenario: Scenario, number: int) -> Scenario:
    """An ordinary generated day, which may lie beyond the scenario's own."""
    return _generated(scenario, str(number), generated_size(scenario.customers, number))


def day_notes(scenario: Scenario) -> list[str]:
    if len(sizes := day_sizes(scenario.customers)) == 1 or scenario.customers.day:
        return []
    return [
        f"The customers cover {len(sizes):,} days. This is day {median_day(sizes)}, which is of median size; "
        "customers.day chooses another."
    ]


def require_day(scenario: Scenario, how: str) -> None:
    """`how` says how the caller's user names a day."""
    if len(sizes := day_sizes(scenario.customers)) > 1 and not scenario.customers.day:
        raise InputError(
            f"The customers cover {len(sizes):,} days, and a plan is for one. Choose it with {how}: "
            f"{listed_days(sizes)}."
        )


def listed_days(days: Iterable[str]) -> str:
    names = list(days)
    return ", ".join(names) if len(names) <= _LISTED else f"{', '.join(names[: _LISTED - 1])}, …, {names[-1]}"


def _generated(scenario: Scenario, day: str, count: int) -> Scenario:
    """The first day keeps the seed. The others' are hashed, so that neighbouring seeds share no days."""
    seed = scenario.customers.seed
    return _with(scenario, day, count=count, seed=seed if day == ONLY_DAY else zlib.crc32(f"{seed} {day}".encode()))


def _with(scenario: Scenario, day: str, **settings: object) -> Scenario:
    own = scenario.customers
    several = (own.days or 1) > 1 or bool(own.peak_factor) if own.rows is None else len(day_sizes(own)) > 1
    name = f"{scenario.name[:150]}, day {day[:40]}" if several else scenario.name
    customers = scenario.customers.model_copy(update=_ONE_DAY | settings)
    return scenario.model_copy(update={"customers": customers, "name": name})
