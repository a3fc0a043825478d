"""Whether values make sense in the unit that was assumed for them, and which unit they suggest if not."""

import datetime
import math
import statistics
from collections.abc import Sequence
from typing import NamedTuple

from core.io.tables.values.units import factor, unit_or_label
from core.model.clock import time_zone
from core.model.scenario import Scenario

_MANY = 30
"""Among this many orders, a majority that is too large is no longer a few bulky ones."""
_USUAL_ORDER = {"volume": (15, "l", ("l", "cm3", "mm3")), "mass": (3, "kg", ("kg", "g"))}
"""A parcel's usual size, its unit, and the units that exports use."""
_DAYTIME = (7 * 60, 19 * 60)


class Doubt(NamedTuple):
    finding: str
    unit: str
    """The likely one, or blank."""
    stops: bool
    """False if the values are odd but possible, which earns only a note."""


def doubt(field: str, values: Sequence[float], scenario: Scenario) -> Doubt | None:
    if not values or not scenario.geographic:
        return None
    middle = statistics.median_low(values)
    if field == "demand":
        return _demand(values, middle, scenario)
    if field == "service_minutes":
        if middle >= 30:
            likely, word = ("ms", "milliseconds") if middle >= 20_000 else ("s", "seconds")
            finding = (
                f"a usual stop would take {middle:g} minutes and the longest {max(values):g}. It looks like {word}"
            )
            return Doubt(finding, likely, middle >= 60 or max(values) > 8 * 60)
        if 0 < middle < 0.3:
            return Doubt(f"a usual stop would take {60 * middle:.2g} seconds. It looks like hours", "h", False)
    if field == "weight_kg" and middle > 150 and unit_or_label(scenario.demand_unit).dimension != "mass":
        return Doubt(f"a usual order would weigh {middle:,g} kg. It looks like grams", "g", middle >= 1000)
    if field == "cost" and middle > 2 * max(scenario.sites.stationary_cost_max, scenario.sites.mobile_cost):
        return Doubt(f"a usual site would cost €{middle:,.0f} a day. It looks like a month's price", "€/month", False)
    return None


def _demand(values: Sequence[float], middle: float, scenario: Scenario) -> Doubt | None:
    unit, largest = unit_or_label(scenario.demand_unit), max(vehicle.capacity for vehicle in scenario.fleet)
    usual = f"a usual order would be {middle:,g} {scenario.demand_unit}"
    if middle <= largest:
        small = 0 < max(values) < 0.2 and unit.name in ("cu ft", "l")
        return Doubt(f"{usual}. It looks like m3", "m3", False) if small else None
    over = sum(value > largest for value in values)
    share = "every order is" if over == len(values) else f"{over:,} of {len(values):,} orders are"
    finding = f"{share} larger than every vehicle ({largest:,g} {scenario.demand_unit} at most), and {usual}"
    likely = ""
    if unit.dimension in _USUAL_ORDER:
        size, base, names = _USUAL_ORDER[unit.dimension]
        fitting = [name for name in names if middle * (factor(unit_or_label(name), unit) or 1) <= largest]
        ratios = {name: middle * (factor(unit_or_label(name), unit_or_label(base)) or 1) / size for name in fitting}
        likely = min(ratios, key=lambda name: abs(math.log(ratios[name])), default="")
    finding += f". It looks like {likely}" if likely else ""
    return Doubt(finding, likely, over == len(values) or len(values) >= _MANY)


def look_like_utc(windows: Sequence[tuple[float, float]], lon: float, scenario: Scenario) -> bool:
    """Whether windows fall far better into the day once taken as UTC. Near Greenwich nothing can be told."""
    offset = 4 * lon
    if scenario.timezone:
        offset = (time_zone(scenario.timezone).utcoffset(datetime.datetime(2025, 1, 15)) or datetime.timedelta()) / (
            datetime.timedelta(minutes=1)
        )
    bounded = [(start, end) for start, end in windows if start < end < math.inf]

    def in_daytime(shift: float) -> float:
        return statistics.fmean(
            sum(max(0, min(end + by, _DAYTIME[1]) - max(start + by, _DAYTIME[0])) for by in (shift, shift - 1440))
            / (end - start)
            for start, end in bounded
        )

    return bool(bounded) and abs(offset) >= 180 and in_daytime(offset) > in_daytime(0) + 0.2
