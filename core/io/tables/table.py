"""A table as it was read: its rows and faults, and what the dashboard needs to ask about it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from core.city.addresses.matches import Answer
from core.io.tables.faults import Fault, describe
from core.io.tables.formats.grid import Limit
from core.io.tables.rows.day import LOCAL, UTC
from core.io.tables.rows.fields import show
from core.io.tables.rows.scan import RowReader
from core.io.tables.rows.unread import Hint
from core.io.tables.schema.columns import ADDRESS_FIELDS, CLOCKS, COLUMNS, FIELDS, OPTIONAL_FIELDS
from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS, MAX_SITES, Customer, Site

LIMITS = {"customers": Limit(MAX_CUSTOMERS, "customers"), "sites": Limit(MAX_SITES, "sites")}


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
    marks_depots = field == "is_depot" and layout.depot_mark is not None
    if (at := layout.depot_mark if marks_depots else (layout.index | layout.address).get(field)) is None:
        return Reading()
    unit, label, choices = "", "", tuple[str, ...]()
    if column := fields.amounts.get(field):
        unit, label, choices = column.unit, column.label, column.choices
    elif field in CLOCKS:
        unit, choices = fields.clock(field).units[field] or LOCAL, (LOCAL, UTC)
    shown = (row for row in layout.body if (row.number in layout.depots if marks_depots else layout.cell(row, at)))
    raw = str(layout.cell(row, at)) if (row := next(shown, None)) else ""
    reading = Reading(layout.headers[at], unit, tuple(dict.fromkeys(filter(None, [*choices, unit]))), raw)
    if row is None or field not in layout.index:
        return reading
    try:
        value = rows.values[row.number].get(field) if row.number in rows.values else fields.read(field, row)
    except ValueError:
        return reading
    if value is None:
        text = ""
    elif field in ("lat", "lon"):
        text = f"{value:.9g}" + "°" * (rows.scenario.geographic and abs(value) <= 180)
    else:
        text = f"{value:,.{2 if value >= 1 else 4}f}".rstrip("0").rstrip(".") if column else show(field, value)
    return reading._replace(value=f"{text} {label}".strip() if text else "")


@dataclass(frozen=True)
class Table:
    """`rows` are the customers or sites that have no fault. `columns` gives the header of each field found."""

    name: str
    rows: tuple[Any, ...]
    faults: tuple[Fault, ...]
    notes: tuple[str, ...]
    headers: tuple[str, ...]
    columns: dict[str, str]
    preview: tuple[dict[str, str], ...]
    far_centre: tuple[float, float] | None
    """The middle of the points, if most lie far from every depot."""
    readings: dict[str, Reading]
    """For every field of the kind, even if the table has faults; and for an address, if rows lack coordinates."""
    addresses: dict[int, str]
    """By row, those that were looked up."""
    doubts: dict[str, Answer]
    """The addresses that have no single match as they stand, whether or not one was picked."""
    depot_rows: tuple[Customer, ...]
    """The rows that are no orders, but where a tour starts or ends."""
    filling_keys: frozenset[str]
    """The scenario's keys that have filled a blank."""
    suggested_units: dict[str, str] = field(default_factory=dict)
    """The likely unit of each field whose values make no sense in the assumed one."""
    filters: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The columns with few distinct values, and those values, before `where`."""
    hints: tuple[Hint, ...] = ()

    @property
    def problems(self) -> tuple[str, ...]:
        return describe(self.name, self.faults)

    @property
    def needs_mapping(self) -> bool:
        return any(fault.kind == "mapping" for fault in self.faults)

    @property
    def needs_timezone(self) -> bool:
        return any(fault.kind == "timezone" for fault in self.faults)

    @property
    def needs_crs(self) -> bool:
        """A stray row that has lost its decimal mark does not count."""
        projected = sum(fault.kind == "projected" for fault in self.faults)
        return projected > len(self.rows) or any(fault.kind == "crs" for fault in self.faults)

    @property
    def swapped(self) -> tuple[int, ...]:
        """The rows that reading again with `fix_swaps` would mend."""
        return tuple(fault.row for fault in self.faults if fault.kind == "swap" and fault.row)

    def checked(self) -> tuple[Any, ...]:
        if self.faults:
            raise InputError(*self.problems)
        return self.rows


def table_of(name: str, rows: RowReader, file_notes: Sequence[str] = ()) -> Table:
    layout, lookup, place = rows.layout, rows.lookup, Customer if rows.kind == "customers" else Site
    bad = {fault.row for fault in layout.faults}
    sound = [] if None in bad else [values for number, values in rows.values.items() if number not in bad]
    depots = [values for number, values in rows.depots.items() if sound and number not in bad]
    optional = OPTIONAL_FIELDS[rows.kind].items()
    has_tours = "tour" in layout.index or bool(layout.depots)
    fields = [*FIELDS[rows.kind], *(name for name, column in optional if has_tours or not column.of_tour)]
    if lookup.blank_rows and rows.scenario.geographic:
        fields[fields.index("lon") + 1 : fields.index("lon") + 1] = ADDRESS_FIELDS
    return Table(
        name,
        tuple(place(**values) for values in sound),
        tuple(sorted(layout.faults, key=lambda fault: fault.row or 0)),
        (*file_notes, *(f"{name}: {note}" for note in layout.notes)),
        tuple(layout.headers),
        {name: layout.headers[at] for name, at in layout.index.items()},
        tuple(dict(zip(layout.headers, map(str, row.cells), strict=False)) for row in layout.body[:5]),
        rows.far_centre,
        {name: reading_of(name, rows) for name in fields},
        lookup.typed,
        lookup.doubts,
        tuple(map(_depot_row, depots)),
        frozenset(rows.filling_keys),
    )


def _depot_row(values: dict[str, Any]) -> Customer:
    stated = {name: values[name] for name, column in COLUMNS.items() if column.of_depots and name in values}
    return Customer(**{"id": "depot", "demand": 0.0, "service_minutes": 0.0, **stated})
