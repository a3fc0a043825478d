"""How each field of a table was read, for the user to check."""

from typing import NamedTuple

from core.io.tables.rows.day import CLOCKS, LOCAL, UTC
from core.io.tables.rows.fields import show
from core.io.tables.rows.scan import RowReader


class Reading(NamedTuple):
    """How one field was read. `lat` and `lon` may share a column, and so may `earliest` and `latest`."""

    column: str = ""
    """One of the table's `headers`, or blank."""
    unit: str = ""
    """As applied: one of `units`, or blank."""
    units: tuple[str, ...] = ()
    """The choices to offer."""
    raw: str = ""
    """A sample cell."""
    value: str = ""
    """That sample converted, with its unit."""


def reading_of(field: str, rows: RowReader) -> Reading:
    layout, fields = rows.layout, rows.fields
    if (at := layout.address.get(field)) is not None:
        return Reading(layout.headers[at], raw=next(iter(layout.column(at)), ""))
    if field == "is_depot" and (at := layout.depot_mark) is not None:
        return Reading(
            layout.headers[at], raw=next(layout.cell(r, at) for r in layout.body if r.number in layout.depots)
        )
    if (at := layout.index.get(field)) is None:
        return Reading()
    unit, label, choices = "", "", tuple[str, ...]()
    if column := fields.amounts.get(field):
        unit, label, choices = column.unit, column.label, column.choices
    elif field in CLOCKS:
        unit, choices = fields.clock(field).units[field] or LOCAL, (LOCAL, UTC)
    reading = Reading(layout.headers[at], unit, tuple(dict.fromkeys(filter(None, [*choices, unit]))))
    if (row := next((row for row in layout.body if layout.cell(row, at)), None)) is None:
        return reading
    try:
        value = rows.values[row.number].get(field) if row.number in rows.values else fields.read(field, row)
    except ValueError:
        value = None
    if value is None:
        text = ""
    elif field in ("lat", "lon"):
        text = f"{value:.9g}" + "°" * (rows.scenario.geographic and abs(value) <= 180)
    else:
        text = f"{value:,.{2 if value >= 1 else 4}f}".rstrip("0").rstrip(".") if column else show(field, value)
    return reading._replace(raw=str(layout.cell(row, at)), value=f"{text} {label}".strip() if text else "")
