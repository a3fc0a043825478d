"""What a file's values say about how it was read: wrong units and false alternatives."""

import datetime
import math
import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from core.city.geometry import metres_between
from core.io.tables.faults import listed
from core.io.tables.rows.day import UTC
from core.io.tables.rows.scan import RowReader
from core.io.tables.schema.columns import COLUMNS, VOCABULARY
from core.io.tables.values.amounts import MINUTES_SECONDS, AmountColumn, how_to_state
from core.io.tables.values.units import factor, unit_or_label
from core.model.clock import DAY, time_zone
from core.model.scenario import Scenario

_MANY = 30
"""Among this many orders, a majority that is too large is no longer a few bulky ones."""
_DAYTIME = (7 * 60, 19 * 60)
APART_METRES = 500


class Doubt(NamedTuple):
    finding: str
    unit: str
    """The likely one, or blank."""
    stops: bool
    """False if the values are odd but possible, which earns only a note."""


def doubt(field: str, values: Sequence[float], scenario: Scenario) -> Doubt | None:
    check, middle = COLUMNS[field].check * bool(values and scenario.geographic), statistics.median_low(values or [0])
    if check == "order size":
        return _demand(values, middle, scenario)
    if check == "stop time" and middle >= 30:
        finding = f"a usual stop would take {middle:g} minutes and the longest {max(values):g}"
        return Doubt(finding, "ms" if middle >= 20_000 else "s", middle >= 60 or max(values) > 8 * 60)
    if check == "stop time" and 0 < middle < 0.3:
        return Doubt(f"a usual stop would take {60 * middle:.2g} seconds", "h", False)
    if check == "order weight" and middle > 150 and unit_or_label(scenario.demand_unit).dimension != "mass":
        return Doubt(f"a usual order would weigh {middle:,g} kg", "g", middle >= 1000)
    if check == "daily price" and middle > 2 * max(scenario.sites.stationary_cost_max, scenario.sites.mobile_cost):
        return Doubt(f"a usual site would cost €{middle:,.0f} a day", "€/month", False)
    return None


def _demand(values: Sequence[float], middle: float, scenario: Scenario) -> Doubt | None:
    unit, largest = unit_or_label(scenario.demand_unit), max(vehicle.capacity for vehicle in scenario.fleet)
    usual = f"a usual order would be {middle:,g} {scenario.demand_unit}"
    if middle <= largest:
        small = 0 < max(values) < 0.2 and unit.name in ("cu ft", "l")
        return Doubt(usual, "m3", False) if small else None
    over = sum(value > largest for value in values)
    share = "every order is" if over == len(values) else f"{over:,} of {len(values):,} orders are"
    finding = f"{share} larger than every vehicle ({largest:,g} {scenario.demand_unit} at most), and {usual}"
    likely = ""
    if parcel := VOCABULARY["usual_order"].get(unit.dimension):
        size, base, names = parcel["size"], parcel["unit"], parcel["exported"]
        fitting = [name for name in names if middle * (factor(unit_or_label(name), unit) or 1) <= largest]
        ratios = {name: middle * (factor(unit_or_label(name), unit_or_label(base)) or 1) / size for name in fitting}
        likely = min(ratios, key=lambda name: abs(math.log(ratios[name])), default="")
    return Doubt(finding, likely, over == len(values) or len(values) >= _MANY)


def check_units(rows: RowReader) -> dict[str, str]:
    """The likely unit of each field whose values make no sense in the assumed one."""
    suggested: dict[str, str] = {}
    for field, column in rows.fields.amounts.items():
        if not column.assumed or not (found := doubt(field, rows.column(field), rows.scenario)):
            continue
        cells, as_read = rows.layout.sample(rows.index[field]), column.unit
        if isinstance(column, AmountColumn) and column.is_size:
            found = found._replace(unit="mm")
        elif column.label == "min" and all(re.fullmatch(r"\d+:\d\d", cell) for cell in cells):
            found, as_read = found._replace(unit=MINUTES_SECONDS), "h:mm"
        elif not any(cell[-1].isdigit() and ":" not in cell for cell in cells):
            continue  # Each cell has a unit of its own.
        guess = f" It looks like {VOCABULARY['unit_names'].get(found.unit, found.unit)}." * bool(found.unit)
        message = f"{found.finding}.{guess} {how_to_state(field, found.unit or column.label)}"
        if not found.stops:
            rows.notes.append(f"in {column.title!r}, {message}")
            continue
        suggested |= {field: found.unit} if found.unit else {}
        otherwise = f' If the values are meant as they were read, state "{as_read}".' * bool(found.unit)
        rows.fault(None, field, message + otherwise, "unit")
    return suggested | _check_zone(rows)


def _check_zone(rows: RowReader) -> dict[str, str]:
    """Whether windows fall far better into the day once taken as UTC. Near Greenwich nothing can be told."""
    day, zone = rows.fields.day, rows.scenario.timezone
    spans = ((values.get("earliest"), values.get("latest")) for values in rows.values.values() if day.dated)
    windows = [(start, end) for start, end in spans if start is not None and end and start < end < math.inf]
    if not windows or any(day.units.values()) or not rows.column("lon"):
        return {}
    ahead = time_zone(zone).utcoffset(datetime.datetime(2025, 1, 15)) if zone else None
    offset = 4 * statistics.median(rows.column("lon")) if ahead is None else ahead.total_seconds() / 60
    shifted = np.array(windows).T[None, None] + np.array([[offset, offset - DAY], [0, -DAY]])[:, :, None, None]
    by_day = np.diff(shifted.clip(*_DAYTIME), axis=2).sum(axis=(1, 2)) / np.diff(windows).ravel()
    as_utc, as_read = by_day.mean(axis=1)
    if abs(offset) < 180 or as_utc <= as_read + 0.2:
        return {}
    rows.notes.append(
        "the windows were read as local time, but would fit the day far better as UTC. If they are, give the table "
        'units = { earliest = "UTC", latest = "UTC" } and the scenario a timezone; if not, state "local".'
    )
    return dict.fromkeys(day.units, UTC)


def separate_locations(rows: RowReader) -> None:
    """A `location` that is a town must not make its sites alternatives. Those at one place remain so."""
    sites = [values for values in rows.values.values() if None not in (values["lat"], values["lon"])]
    apart = scattered((values.get("location") or "", values["lat"], values["lon"]) for values in sites)
    if not apart:
        return
    header = rows.layout.headers[rows.index["location"]]
    for location, groups in apart.items():
        for number, group in enumerate(groups, 1):
            for site in (sites[at] for at in group):
                site["location"] = f"{location} ({number})" if len(group) > 1 else ""
                site["extras"] += ((header, location),)
    if not any(rows.column("location")):
        del rows.index["location"]
    rows.notes.append(
        f"sites with the same {header!r} ({listed(apart, 5)}) lie over {APART_METRES} m apart, so they are not taken "
        f'as alternatives, and several may open. To let only one open, state columns = {{ location = "{header}" }}.'
    )


def scattered(sites: Iterable[tuple[str, float, float]]) -> dict[str, list[list[int]]]:
    """From each site's location, lat and lon: the locations that lie at several places, with the sites at each."""
    places: dict[str, list[list[int]]] = defaultdict(list)
    listed = list(sites)
    points = np.array([(lon, lat) for _, lat, lon in listed]).reshape(-1, 2)
    for number, (location, _, _) in enumerate(listed):
        if location:
            groups = places[location]
            metres = metres_between(points[[number]], points[[group[0] for group in groups]])
            if groups and metres.min() <= APART_METRES:
                groups[int(metres.argmin())].append(number)
            else:
                groups.append([number])
    return {location: groups for location, groups in places.items() if len(groups) > 1}
