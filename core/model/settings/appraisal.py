"""What a scenario says of its own uncertainty: the tables `[ranges]`, `[appraisal]` and `[calibration]`."""

import math
import re
from typing import Annotated, Any

from pydantic import BeforeValidator

from core.model.settings.tables import LARGEST, Section, setting

MAX_RANGES = 100
Bound = float | str
"""One end of a range: a value, or a change of the stated value such as `-15%`."""
_CHANGE = re.compile(r"([+-]\d{1,6}(?:\.\d{1,6})?) ?%")


def bound_value(bound: Bound, stated: float) -> float:
    """The value that an end of a range stands for."""
    return stated * (1 + float(bound.removesuffix("%")) / 100) if isinstance(bound, str) else bound


def _range(key: str, given: Any) -> tuple[Bound, Bound]:
    ends = list(given) if isinstance(given, list | tuple) else []
    if len(ends) == 2 and all(isinstance(end, int | float) and not isinstance(end, bool) for end in ends):
        if not all(math.isfinite(end) and abs(end) <= LARGEST for end in ends):
            raise ValueError(f"{key} has an end that is no usable number; give two finite numbers")
        low, high = map(float, ends)
    elif len(ends) == 2 and all(changes := [_CHANGE.fullmatch(str(end).strip().replace("−", "-")) for end in ends]):
        low, high = (f"{change[1]}%" for change in changes if change)  # type: ignore[assignment]
    else:
        raise ValueError(f'{key} needs a low and a high value, like [0.3, 2.3], or two changes, like ["-15%", "+15%"]')
    if bound_value(low, 1.0) > bound_value(high, 1.0):
        raise ValueError(f"{key} has its high end first; swap the two")
    return low, high


def _flat(table: Any, prefix: str = "") -> Any:
    """TOML reads a dotted key without quotes as nested tables."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {f"{prefix}{key}": value}
    return flat


def _ranges(table: Any) -> Any:
    return {key: _range(key, ends) for key, ends in _flat(table).items()} if isinstance(table, dict) else table


Ranges = Annotated[dict[str, tuple[Bound, Bound]], BeforeValidator(_ranges)]


class Circle(Section):
    lat: float = setting(..., "Latitude", "Of its centre.", "° N", ge=-90, le=90)
    lon: float = setting(..., "Longitude", "Of its centre.", "° E", ge=-180, le=180)
    radius_km: float = setting(..., "Radius", "As the crow flies.", "km", gt=0, le=1000)


def _zone(given: Any) -> Any:
    """Checked here, since pydantic would report a mistake once for each of the two forms."""
    if isinstance(given, Circle):
        return given
    if isinstance(given, list | tuple) and all(isinstance(name, str | int) for name in given):
        return tuple(map(str, given))
    try:
        return Circle.model_validate(given)
    except ValueError:
        raise ValueError(
            "give a list of districts, or a circle like { lat = 41.88, lon = -87.63, radius_km = 3 }"
        ) from None


class AppraisalSettings(Section):
    zone: Annotated[tuple[str, ...] | Circle, BeforeValidator(_zone)] = setting(
        (), "Zone", "Where bikes would take over. Blank means the truck-free districts, or else everywhere.", since=3
    )
    days_per_year: float = setting(312.0, "Days a year", "Scales a day to a year.", gt=0, le=366, since=3)
    one_off_cost: float = setting(
        0.0, "One-off cost", "Of starting with sites and bikes, beyond their daily prices.", "€", ge=0, since=3
    )
    offered: Annotated[dict[str, str], BeforeValidator(_flat)] = setting(
        {}, "Offered figures", "The keys that an appraisal filled in, with their values.", max_length=1000, since=3
    )


class Calibration(Section):
    """The record of a fit. A key counts as fitted only while it still has the value that is noted here."""

    values: Annotated[dict[str, float], BeforeValidator(_flat)] = setting(
        {}, "Fitted values", "The keys that were fitted to driven tours, with their values.", since=3
    )
    basis: str = setting("", "Basis of the fit", "What they were fitted to, and how well.", max_length=1000, since=3)
