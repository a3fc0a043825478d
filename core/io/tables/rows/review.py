"""What a file's values say about how it was read: wrong units, false alternatives, and columns gone unread."""

import re
import statistics

from core.io.tables.rows.day import UTC
from core.io.tables.rows.locations import APART_METRES, scattered
from core.io.tables.rows.plausibility import Doubt, doubt, look_like_utc
from core.io.tables.rows.row_filters import listed
from core.io.tables.rows.scan import RowReader
from core.io.tables.values.amounts import MINUTES_SECONDS, AmountColumn
from core.io.tables.values.times import is_date
from core.io.tables.values.vocabulary import mentions

_NO_FIELD = "plz zip postcode postal phone telefon tel hausnummer housenumber id nr no nummer number"


def check_units(rows: RowReader) -> dict[str, str]:
    """The likely unit of each field whose values make no sense in the assumed one."""
    suggested = {}
    for field, column in rows.fields.amounts.items():
        if not column.assumed or not (found := doubt(field, rows.column(field), rows.scenario)):
            continue
        cells, as_read = rows.layout.sample(rows.index[field]), column.unit
        if isinstance(column, AmountColumn) and column.is_size:
            found = Doubt(f"{found.finding.partition('. It looks')[0]}. It looks like mm", "mm", found.stops)
        elif field == "service_minutes" and all(re.fullmatch(r"\d+:\d\d", cell) for cell in cells):
            finding = f"{found.finding.partition('. It looks')[0]}. It looks like minutes and seconds"
            found = Doubt(finding, MINUTES_SECONDS, found.stops)
            as_read = "h:mm"
        elif not any(cell[-1].isdigit() and ":" not in cell for cell in cells):
            continue  # Each cell has a unit of its own.
        message = f"{found.finding}. {column.how_to_state(found.unit or column.label)}"
        if not found.stops:
            rows.notes.append(f"in {column.title!r}, {message}")
            continue
        if found.unit:
            suggested[field] = found.unit
            message += f' If the values are meant as they were read, state "{as_read}".'
        rows.fault(None, field, message, "unit")
    return suggested | _check_zone(rows)


def _check_zone(rows: RowReader) -> dict[str, str]:
    day = rows.fields.day
    if not day.dated or any(day.units.values()) or not rows.column("lon"):
        return {}
    windows = [(values.get("earliest"), values.get("latest")) for values in rows.values.values()]
    known = [(start, end) for start, end in windows if start is not None and end is not None]
    if not look_like_utc(known, statistics.median(rows.column("lon")), rows.scenario):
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


def unread_columns(rows: RowReader, second: list[int]) -> tuple[list[str], bool]:
    """The filled columns that no field uses, those with numbers first; and whether one could be a weight."""
    layout = rows.layout
    used = {*layout.index.values(), *layout.address.values(), *second, *rows.fields.unit_columns.values()}
    sides = {at for parts in layout.sizes.values() for at in parts}
    used |= {*layout.sizes, *(sides if used & layout.sizes.keys() else ())}
    samples = {at: cells for at in range(len(layout.headers)) if at not in used and (cells := layout.sample(at))}
    unread = sorted(samples, key=lambda at: not samples[at][0][0].isdigit())
    numeric = [at for at in unread if re.fullmatch(r"[\d.,]+", samples[at][0]) and not is_date(samples[at][0])]
    weights = [at for at in numeric if at not in sides and not mentions(layout.headers[at], _NO_FIELD)]
    weightless = rows.kind == "customers" and "weight_kg" not in layout.index and bool(weights)
    for at in unread:
        dated = is_date(samples[at][0]) and not mentions(layout.headers[at], "created order bestell erstellt")
        if dated and rows.kind == "customers" and (days := len(set(layout.column(at)))) > 1:
            rows.notes.append(
                f"{layout.headers[at]!r} holds {days:,} dates, but all rows are planned as one day. "
                "To keep one date, use where; to plan each, map the column as day."
            )
    return [layout.headers[at] for at in unread], weightless
