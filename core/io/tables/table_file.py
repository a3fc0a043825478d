"""Reads a file of customers or sites."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from core.io.tables.columns.recognition import Recognition
from core.io.tables.faults import Fault, name_rows
from core.io.tables.formats.grid import Limit
from core.io.tables.formats.headers import Layout, find_header, known_headers
from core.io.tables.formats.json_table import is_json, read_json_table
from core.io.tables.formats.spreadsheet import read_grid
from core.io.tables.rows import row_filters
from core.io.tables.rows.fields import FieldReader
from core.io.tables.rows.lookup import AddressLookup, Picks
from core.io.tables.rows.review import check_units, separate_locations
from core.io.tables.rows.scan import RowReader
from core.io.tables.rows.unread import Hint, Unread
from core.io.tables.schema.columns import AMOUNTS, CLOCKS, COLUMNS, FIELDS, Kind
from core.io.tables.table import LIMITS, Table, table_of
from core.io.tables.values.points import embedded_crs, open_crs
from core.io.tables.values.vocabulary import simplify
from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS
from core.model.scenario import FORMAT, Scenario

_BEFORE_WHERE = Limit(5 * MAX_CUSTOMERS, "rows")
_SHEETS = {"customers": ("customers", "kunden"), "sites": ("sites", "standorte")}


def read_table(
    kind: Kind,
    data: bytes,
    name: str,
    scenario: Scenario,
    *,
    columns: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    where: row_filters.Where | None = None,
    crs: str | None = None,
    fix_swaps: bool = False,
    uploaded: bool = False,
    picks: Picks | None = None,
) -> Table:
    """Read CSV, XLSX or GeoJSON. The scenario gives the defaults, the depots, the demand unit and the time zone.

    Raises only if no cell can be read. A table `uploaded` on its own may still get a filter, so it may be as long as
    one that has it; and its columns have the meaning of the newest format, since no scenario file states another.
    """
    columns, file_notes = columns or {}, list[str]()
    limit = _BEFORE_WHERE if where or uploaded else LIMITS[kind]
    layout, own_crs = _open(kind, data, name, columns, limit, file_notes)
    layout.saved = not uploaded and tuple(layout.headers[: len(FIELDS[kind])]) == FIELDS[kind]
    notes = row_filters.drop_non_data_rows(layout)
    filters, everything = row_filters.few_values(layout), layout.body
    meaning = scenario.model_copy(update={"format": FORMAT}) if uploaded else scenario
    filtered, kept = row_filters.keep_where(layout, where or {}, columns)
    notes += kept + (_keep_deliveries(layout, filtered, columns, meaning.format) if kind == "customers" else [])
    layout.body = layout.body or everything  # With no row left there is a fault, but the columns are still shown.
    found = Recognition(kind, layout, scenario, columns, meaning.format)
    if not {"lat", "lon"} <= layout.index.keys() and not layout.address:
        layout.faults.append(Fault(None, None, _no_coordinates(layout), "mapping"))
    points = layout.column(layout.index["lat"]) if "lat" in layout.index else []
    if not uploaded:
        LIMITS[kind].check(len(layout.body) if layout.address and not points else len(points), name)
    elif len(layout.body) > (most := LIMITS[kind].rows):
        excess = f"{len(layout.body):,} {kind} are more than the limit of {most:,}. Filter the rows, or split the file."
        layout.faults.append(Fault(None, None, excess, "table"))
    crs = (crs or "").strip() or own_crs or embedded_crs("".join(points[:1]))
    transformer = _transformer(layout, crs) if crs and points and scenario.geographic else None
    fields = FieldReader(kind, layout, meaning, units or {}, bool(transformer))
    rows, suggested, hints = RowReader(kind, layout, scenario, fields), {}, list[Hint]()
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
        rows.notes += fields.stamps.settle(rows.values)
        rows.set_depots_aside()
        suggested, unread = check_units(rows), Unread(rows, found.second)
        rows.fill_defaults(unread.headers, unread.weightless)
        hints += unread.hints(columns, filtered)
    measured = {layout.headers[at] for field, at in layout.index.items() if field in ("lat", "lon", *AMOUNTS, *CLOCKS)}
    filters = {header: values for header, values in filters.items() if header not in measured}
    notes = [*notes, *_renamed(layout), *found.notes, *lookup.notes, *rows.notes, *(hint.note for hint in hints)]
    table = table_of(name, rows, lookup, [*file_notes, *(f"{name}: {note}" for note in notes)])
    return replace(table, suggested_units=suggested, filters=filters, hints=tuple(hints))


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


def _keep_deliveries(layout: Layout, filtered: set[int], columns: Mapping[str, str], format: int) -> list[str]:
    """Only format 3 keeps the rows that are depots, for today's tours."""
    had_rows, keeps = bool(layout.body), format >= COLUMNS["is_depot"].since
    depots = row_filters.find_depots(layout, columns, stations=keeps)
    note = f"{len(depots):,} taken as a depot where a tour starts or ends, and not as an order ({name_rows(depots)})."
    if not keeps:
        depots = [] if layout.depot_mark in filtered else depots
        fate = "planned as orders, as when they were saved, though marked" if layout.saved else "left out"
        note = f"{len(depots):,} {fate} as depots ({name_rows(depots)}). To choose other rows, use where."
        layout.leave_out(() if layout.saved else depots)
        layout.depots, layout.depot_mark, layout.index = set(), None, {}
    notes = [note] * bool(depots) + row_filters.drop_other_tasks(layout, filtered)
    if had_rows and not layout.orders:
        layout.faults.append(Fault(None, None, f"no delivery is left: {' '.join(notes)}", "table"))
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


def _renamed(layout: Layout) -> list[str]:
    fields: dict[str, list[str]] = {}
    for field, at in layout.index.items():
        fields.setdefault(layout.headers[at], []).append(field)
    renamed = [f"{h!r} as {' and '.join(f)}" for h, f in fields.items() if [simplify(h)] != list(map(simplify, f))]
    return [f"read {', '.join(renamed)}."] if renamed else []
