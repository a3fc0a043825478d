"""Reads a file of customers or sites."""

from collections.abc import Mapping

from core.io.tables.columns.optional_fields import find_pickup_amounts
from core.io.tables.columns.recognition import Recognition
from core.io.tables.formats.grid import Limit
from core.io.tables.formats.headers import Layout, read_layout
from core.io.tables.formats.json_table import is_json, read_json_table
from core.io.tables.rows import row_filters
from core.io.tables.rows.lookup import Picks
from core.io.tables.rows.review import check_units, separate_locations
from core.io.tables.rows.scan import RowReader
from core.io.tables.rows.unread import Unread
from core.io.tables.schema.columns import AMOUNTS, CLOCKS, FIELDS, Kind
from core.io.tables.table import LIMITS, Table
from core.io.tables.values.points import embedded_crs
from core.io.tables.values.vocabulary import PATTERNS, simplify
from core.model.errors import InputError
from core.model.places import MAX_CUSTOMERS
from core.model.scenario import FORMAT, Scenario

_BEFORE_WHERE = Limit(5 * MAX_CUSTOMERS, "rows")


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
    columns, file_notes, own_crs = columns or {}, list[str](), ""
    limit, sheets = _BEFORE_WHERE if where or uploaded else LIMITS[kind], PATTERNS[f"{kind}_sheet"].fullmatch
    if is_json(data, name):
        layout, own_crs = read_json_table(data, name, limit, file_notes)
    elif not (layout := read_layout(data, name, FIELDS[kind], columns, sheets, limit, file_notes)).headers:
        raise InputError(f"{name} is empty. Start from the template: a header row, then a row for each point.")
    layout.kind, layout.scenario, layout.columns = kind, scenario, columns
    layout.format = FORMAT if uploaded else scenario.format
    layout.saved = not uploaded and tuple(layout.headers[: len(FIELDS[kind])]) == FIELDS[kind]
    row_filters.drop_non_data_rows(layout)
    filters, everything = row_filters.few_values(layout), layout.body
    filtered = row_filters.keep_where(layout, where or {})
    if kind == "customers":
        find_pickup_amounts(layout)
        row_filters.keep_orders(layout, filtered)
    layout.body = layout.body or everything  # With no row left there is a fault, but the columns are still shown.
    notes_on_rows = len(layout.notes)
    Recognition(layout)
    if not {"lat", "lon"} <= layout.index.keys() and not layout.address:
        layout.refuse(_no_coordinates(layout), "mapping")
    points = layout.column(layout.index["lat"]) if "lat" in layout.index else []
    if not uploaded:
        LIMITS[kind].check(len(layout.body) if layout.address and not points else len(points), name)
    elif len(layout.body) > (most := LIMITS[kind].rows):
        excess = f"{len(layout.body):,} {kind} are more than the limit of {most:,}. Filter the rows, or split the file."
        layout.refuse(excess, "table")
    crs = (crs or "").strip() or own_crs or embedded_crs("".join(points[:1]))
    rows, suggested, hints = RowReader(layout, units or {}, crs if points and scenario.geographic else ""), {}, []
    if not any(fault.kind != "unit" for fault in layout.faults) and rows.lookup.run(picks or {}):
        rows.read(fix_swaps)
        if scenario.geographic and "location" in layout.index and "location" not in columns:
            separate_locations(rows)
        rows.fields.stamps.settle(rows.values)
        rows.set_depots_aside()
        suggested, unread = check_units(rows), Unread(rows)
        rows.fill_defaults(unread.headers, unread.weightless)
        rows.turn_into_pickups()
        hints = list(unread.hints(filtered))
    measured = {layout.headers[at] for field, at in layout.index.items() if field in ("lat", "lon", *AMOUNTS, *CLOCKS)}
    filters = {header: values for header, values in filters.items() if header not in measured}
    layout.notes[notes_on_rows:notes_on_rows] = _renamed(layout)  # Only now is it settled which axis is which.
    layout.notes += [hint.note for hint in hints]
    table = Table(name, rows, file_notes)
    table.suggested_units, table.filters, table.hints = suggested, filters, tuple(hints)
    return table


def _no_coordinates(layout: Layout) -> str:
    if not layout.body:
        return "the table has no rows below its header. Add one for each point, with its coordinates."
    missing = " and ".join(field for field in ("lat", "lon") if field not in layout.index)
    remedy = 'Name them lat and lon, or map them, in a scenario as columns = { lat = "…", lon = "…" }.'
    remedy += " For addresses, name a column address, or street."
    return f"no column was recognised as {missing} among: {', '.join(layout.headers):.300}. {remedy}"


def _renamed(layout: Layout) -> list[str]:
    fields: dict[str, list[str]] = {}
    for field, at in layout.index.items():
        fields.setdefault(layout.headers[at], []).append(field)
    renamed = [f"{h!r} as {' and '.join(f)}" for h, f in fields.items() if [simplify(h)] != list(map(simplify, f))]
    return [f"read {', '.join(renamed)}."] if renamed else []
