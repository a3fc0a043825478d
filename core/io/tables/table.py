"""A table as it was read: its rows and faults, and what the dashboard needs to ask about it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from core.io.tables.faults import describe
from core.io.tables.formats.grid import Limit
from core.io.tables.rows.day import LOCAL, UTC
from core.io.tables.rows.fields import show
from core.io.tables.rows.scan import RowReader
from core.io.tables.rows.unread import Hint
from core.io.tables.schema.columns import ADDRESS_FIELDS, CLOCKS, FIELDS, OPTIONAL_FIELDS, PICKUP_OF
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
    marking = {"is_depot": (layout.depot_mark, layout.depots), "pickup": (layout.pickup_mark, layout.pickups)}
    mark, marked = marking.get(field, (None, set()))
    if (at := (layout.index | layout.address).get(field, mark)) is None:
        return Reading()
    unit, label, choices = "", "", tuple[str, ...]()
    if column := fields.amounts.get(field):
        unit, label, choices = column.unit, column.label, column.choices
    elif field in CLOCKS:
        unit, choices = fields.clock(field).units[field] or LOCAL, (LOCAL, UTC)
    # A row that has become a pick-up no longer has the amount in its cell.
    body = (row for row in layout.body if field not in PICKUP_OF or row.number not in layout.pickups)
    shown = (row for row in body if (row.number in marked if at == mark else layout.cell(row, at)))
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


class Table:
    """What is kept of a reading, without the cells of the file."""

    def __init__(self, name: str, reader: RowReader, file_notes: Sequence[str] = ()) -> None:
        layout, place = reader.layout, Customer if reader.kind == "customers" else Site
        bad = {fault.row for fault in layout.faults}
        sound = [] if None in bad else [values for number, values in reader.values.items() if number not in bad]
        self.name, self.headers = name, tuple(layout.headers)
        self.rows: tuple[Any, ...] = tuple(place(**values) for values in sound)
        """The customers or sites that have no fault."""
        self.depot_rows = tuple(Customer(**values) for n, values in reader.depots.items() if sound and n not in bad)
        """The rows that are no orders, but where a tour starts or ends."""
        self.faults = tuple(sorted(layout.faults, key=lambda fault: fault.row or 0))
        self.notes = (*file_notes, *(f"{name}: {note}" for note in layout.notes))
        self.columns = {field: layout.headers[at] for field, at in layout.index.items()}
        """The header of each field found."""
        self.preview = tuple(dict(zip(layout.headers, map(str, row.cells), strict=False)) for row in layout.body[:5])
        self.far_centre = reader.far_centre
        """The middle of the points, if most lie far from every depot."""
        self.readings = {field: reading_of(field, reader) for field in _fields_on_offer(reader)}
        """For every field of the kind, even if the table has faults; and for an address, if rows lack coordinates."""
        self.addresses = reader.lookup.typed
        """By row, those that were looked up."""
        self.doubts = reader.lookup.doubts
        """The addresses that have no single match as they stand, whether or not one was picked."""
        self.filling_keys = frozenset(reader.filling_keys)
        """The scenario's keys that have filled a blank."""
        self.suggested_units: dict[str, str] = {}
        """The likely unit of each field whose values make no sense in the assumed one."""
        self.filters: dict[str, tuple[str, ...]] = {}
        """The columns with few distinct values, and those values, before `where`."""
        self.hints: Sequence[Hint] = ()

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


def _fields_on_offer(rows: RowReader) -> list[str]:
    has_tours, optional = "tour" in rows.index or bool(rows.layout.depots), OPTIONAL_FIELDS[rows.kind].items()
    fields = [*FIELDS[rows.kind], *(name for name, column in optional if has_tours or not column.of_tour)]
    if rows.lookup.blank_rows and rows.scenario.geographic:
        fields[fields.index("lon") + 1 : fields.index("lon") + 1] = ADDRESS_FIELDS
    return fields
