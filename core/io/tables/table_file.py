"""The one reader for tables of customers and sites, whether from a file or from an editor."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from core.city.addresses.matches import Answer
from core.io.tables.columns.addresses import find_address_columns
from core.io.tables.columns.recognition import Recognition
from core.io.tables.faults import Fault, describe
from core.io.tables.formats.grid import Limit, filled
from core.io.tables.formats.headers import (
    ADDRESS_FIELDS,
    FIELDS,
    NETWORK_FIELD,
    Kind,
    Layout,
    find_header,
    known_headers,
    no_such_field,
)
from core.io.tables.formats.json_table import is_json, read_json_table
from core.io.tables.formats.spreadsheet import read_grid
from core.io.tables.rows.day import LOCAL, TIMES, time_unit
from core.io.tables.rows.fields import FieldReader
from core.io.tables.rows.lookup import AddressLookup, Picks
from core.io.tables.rows.readings import Reading, reading_of
from core.io.tables.rows.review import check_units, separate_locations, unread_columns
from core.io.tables.rows.row_filters import Where, drop_non_data_rows, drop_pickups, few_values, keep_where
from core.io.tables.rows.scan import RowReader
from core.io.tables.values.amounts import AMOUNTS
from core.io.tables.values.cells import cell_text, protect_typed
from core.io.tables.values.points import embedded_crs, open_crs
from core.io.tables.values.vocabulary import simplify
from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS, MAX_SITES, Customer, Site
from core.model.scenario import Scenario

TABLE_TYPES = ("csv", "xlsx", "tsv", "txt", "geojson", "json")
_LIMITS = {"customers": Limit(MAX_CUSTOMERS, "customers"), "sites": Limit(MAX_SITES, "sites")}
_BEFORE_WHERE = Limit(5 * MAX_CUSTOMERS, "rows")
_SHEETS = {"customers": ("customers", "kunden"), "sites": ("sites", "standorte")}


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
    suggested_units: dict[str, str]
    """The likely unit of each field whose values make no sense in the assumed one."""
    filters: dict[str, tuple[str, ...]]
    """The columns with few distinct values, and those values, before `where`."""
    addresses: dict[int, str]
    """By row, those that were looked up."""
    doubts: dict[str, Answer]
    """The addresses that have no single match as they stand, whether or not one was picked."""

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


def read_table(
    kind: Kind,
    data: bytes,
    name: str,
    scenario: Scenario,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    where: Where | None = None,
    crs: str | None = None,
    fix_swaps: bool = False,
    uploaded: bool = False,
    picks: Picks | None = None,
) -> Table:
    """Read CSV, XLSX or GeoJSON. The scenario gives the defaults, the depots, the demand unit and the time zone.

    Raises only if no cell can be read. A table `uploaded` on its own may still get a filter, so it may be as long as
    one that has it; and no scenario file gives its access column the meaning of format 1.
    """
    columns, file_notes = columns or {}, list[str]()
    limit = _BEFORE_WHERE if where or uploaded else _LIMITS[kind]
    layout, own_crs = _open(kind, data, name, columns, limit, file_notes)
    notes = drop_non_data_rows(layout)
    filters = few_values(layout)
    notes += _select_rows(kind, layout, where or {}, columns)
    found = Recognition(kind, layout, scenario, columns, uploaded)
    if not {"lat", "lon"} <= layout.index.keys() and not layout.address:
        layout.faults.append(Fault(None, None, _no_coordinates(layout), "mapping"))
    points = layout.column(layout.index["lat"]) if "lat" in layout.index else []
    if not uploaded:
        _LIMITS[kind].check(len(layout.body) if layout.address and not points else len(points), name)
    elif len(layout.body) > (most := _LIMITS[kind].rows):
        excess = f"{len(layout.body):,} {kind} are more than the limit of {most:,}. Filter the rows, or split the file."
        layout.faults.append(Fault(None, None, excess, "table"))
    crs = (crs or "").strip() or own_crs or embedded_crs("".join(points[:1]))
    transformer = _transformer(layout, crs) if crs and points and scenario.geographic else None
    meaning = scenario.model_copy(update={"format": 2}) if uploaded else scenario
    fields = FieldReader(kind, layout, meaning, _valid_units(kind, layout, units or {}), bool(transformer))
    rows, suggested = RowReader(kind, layout, scenario, fields), {}
    lookup = AddressLookup(layout, lenient=meaning.format == 1)
    if not any(fault.kind != "unit" for fault in layout.faults) and lookup.run(picks or {}):
        rows.read(found.second, lookup.typed)
        if transformer:
            rows.project(transformer, crs)
        if scenario.geographic:
            rows.check_points(fix_swaps)
            lookup.fill(rows.values)
            if "location" in layout.index and "location" not in columns:
                separate_locations(rows)
        suggested = check_units(rows)
        rows.fill_defaults(*unread_columns(rows, found.second))
    measured = {layout.headers[at] for field, at in layout.index.items() if field in ("lat", "lon", *AMOUNTS, *TIMES)}
    filters = {header: values for header, values in filters.items() if header not in measured}
    notes = [*notes, *_renamed(layout), *found.notes, *lookup.notes, *rows.notes]
    return _table(name, rows, lookup, [*file_notes, *(f"{name}: {note}" for note in notes)], suggested, filters)


def read_records(
    kind: Kind, records: Iterable[Mapping[str, Any]], scenario: Scenario, *, fix_swaps: bool = False
) -> Table:
    """Check rows as an editor holds them, keyed by field. None and NaN are blank cells; rows count from 1."""
    records, name = list(records), kind.capitalize()
    _LIMITS[kind].check(len(records), name)
    headers = list(dict.fromkeys([*FIELDS[kind], *(key for record in records for key in record)]))
    body = list(filled([_editor_text(record.get(key)) for key in headers] for record in records))
    layout = Layout(headers, body, len(headers), index={field: at for at, field in enumerate(FIELDS[kind])})
    if NETWORK_FIELD[kind] in headers:
        layout.index[NETWORK_FIELD[kind]] = headers.index(NETWORK_FIELD[kind])
    # An editor shows rows that were read before, in which truck means trucks only whatever the format.
    fields = FieldReader(kind, layout, scenario.model_copy(update={"format": 2}), {})
    fields.unit_columns.clear()
    rows = RowReader(kind, layout, scenario, fields)
    if scenario.geographic:
        find_address_columns(layout, {}, kind == "sites")
    (lookup := AddressLookup(layout)).run({})
    rows.read(addressed=lookup.typed)
    if scenario.geographic:
        rows.check_points(fix_swaps)
        lookup.fill(rows.values)
    rows.fill_defaults()
    return _table(name, rows, lookup, [f"{name}: {note}" for note in (*lookup.notes, *rows.notes)], {}, {})


def _editor_text(value: Any) -> str:
    if isinstance(value, str):
        return protect_typed(cell_text(value))
    return "" if str(value) in ("nan", "<NA>", "NaT") else cell_text(value)


def _open(
    kind: Kind, data: bytes, name: str, columns: Mapping[str, str], limit: Limit, notes: list[str]
) -> tuple[Layout, str]:
    """The table, and its coordinate system if the file names one."""
    if is_json(data, name):
        return read_json_table(data, name, limit, notes)
    fields = FIELDS[kind]
    grid = read_grid(data, name, lambda head: known_headers(head, fields, columns), _SHEETS[kind], limit, notes)
    if not grid.rows:
        raise InputError(f"{name} is empty. Start from the template: a header row, then a row for each point.")
    return find_header(grid, fields, columns), ""


def _select_rows(kind: Kind, layout: Layout, where: Where, columns: Mapping[str, str]) -> list[str]:
    everything = layout.body
    filtered, notes = keep_where(layout, where, columns)
    if kind == "customers" and layout.body:
        notes += drop_pickups(layout, filtered)
        if not layout.body:
            layout.faults.append(Fault(None, None, f"no delivery is left: {' '.join(notes)}", "table"))
    layout.body = layout.body or everything  # With no row left there is a fault, but the columns are still shown.
    return notes


def _no_coordinates(layout: Layout) -> str:
    if not layout.body:
        return "the table has no rows below its header. Add one for each point, with its coordinates."
    missing = " and ".join(field for field in ("lat", "lon") if field not in layout.index)
    remedy = 'Name them lat and lon, or map them, in a scenario as columns = { lat = "…", lon = "…" }.'
    remedy += " For addresses, name a column address, or street."
    return f"no column was recognised as {missing} among: {', '.join(layout.headers):.300}. {remedy}"


def _transformer(layout: Layout, crs: str) -> Any:
    try:
        return open_crs(crs)
    except ValueError as error:
        layout.faults.append(Fault(None, None, str(error), "crs"))
        return None


def _valid_units(kind: Kind, layout: Layout, units: Mapping[str, str]) -> dict[str, str]:
    """By field. A key may also be the header of a field's column."""
    valid, measured = (
        dict[str, str](),
        tuple(f for f in (*FIELDS[kind], NETWORK_FIELD[kind]) if f in (*AMOUNTS, *TIMES)),
    )
    for key, unit in units.items():
        at = layout.find(key)
        fields = [key] if key in measured else [f for f in measured if at is not None and layout.index.get(f) == at]
        problem = ""
        if not fields:
            problem = f"units {no_such_field(key, measured)}".replace("no field", "no field with a unit")
        elif unit and fields[0] not in layout.index:
            problem = f'units names {key}, but no column was read as that. Map one, as in columns = {{ {key} = "…" }}.'
        elif fields[0] in TIMES:
            try:
                time_unit(unit)
            except ValueError as error:
                problem = f'units.{key}: {error}, or state "{LOCAL}".'
        if problem:
            layout.faults.append(Fault(None, None, problem, "unit"))
        else:
            valid |= dict.fromkeys(fields, unit)
    return valid


def _renamed(layout: Layout) -> list[str]:
    fields: dict[str, list[str]] = {}
    for field, at in layout.index.items():
        fields.setdefault(layout.headers[at], []).append(field)
    renamed = [f"{h!r} as {' and '.join(f)}" for h, f in fields.items() if [simplify(h)] != list(map(simplify, f))]
    return [f"read {', '.join(renamed)}."] if renamed else []


def _table(
    name: str,
    rows: RowReader,
    lookup: AddressLookup,
    notes: list[str],
    suggested: dict[str, str],
    filters: dict[str, tuple[str, ...]],
) -> Table:
    layout, place = rows.layout, Customer if rows.kind == "customers" else Site
    bad = {fault.row for fault in layout.faults}
    sound = [] if None in bad else [values for number, values in rows.values.items() if number not in bad]
    fields = [*FIELDS[rows.kind], NETWORK_FIELD[rows.kind]]
    if lookup.blank_rows and rows.scenario.geographic:
        fields[fields.index("lon") + 1 : fields.index("lon") + 1] = ADDRESS_FIELDS
    return Table(
        name,
        tuple(place(**values) for values in sound),
        tuple(sorted(layout.faults, key=lambda fault: fault.row or 0)),
        tuple(notes),
        tuple(layout.headers),
        {field: layout.headers[at] for field, at in layout.index.items()},
        tuple(dict(zip(layout.headers, map(str, row.cells), strict=False)) for row in layout.body[:5]),
        rows.far_centre,
        {field: reading_of(field, rows) for field in fields},
        suggested,
        filters,
        lookup.typed,
        lookup.doubts,
    )
