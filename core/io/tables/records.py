"""Reads the rows of an editor by the same rules as those of a file."""

from collections.abc import Iterable, Mapping
from typing import Any

from core.io.tables.columns.addresses import find_address_columns
from core.io.tables.formats.grid import filled
from core.io.tables.formats.headers import Layout
from core.io.tables.rows.scan import RowReader
from core.io.tables.schema.columns import FIELDS, OPTIONAL_FIELDS, Kind
from core.io.tables.table import LIMITS, Table
from core.io.tables.values.cells import cell_text, protect_typed
from core.model.scenario import Scenario


def read_records(
    kind: Kind, records: Iterable[Mapping[str, Any]], scenario: Scenario, *, fix_swaps: bool = False
) -> Table:
    """Check rows as an editor holds them, keyed by field. None and NaN are blank cells; rows count from 1."""
    records, name = list(records), kind.capitalize()
    LIMITS[kind].check(len(records), name)
    headers = list(dict.fromkeys([*FIELDS[kind], *(key for record in records for key in record)]))
    body = list(filled([_editor_text(record.get(key)) for key in headers] for record in records))
    # An editor shows rows that were read before, so they have the newest format's meaning whatever the scenario's.
    layout = Layout(headers, body, len(headers), kind=kind, scenario=scenario)
    layout.index = {field: at for at, field in enumerate(FIELDS[kind])}
    # A column that passed through under an earlier format stays the user's own.
    own = {header for row in scenario.get(f"{kind}.rows") or () for header, _ in row.extras} | {"is_depot"}
    for field, column in OPTIONAL_FIELDS[kind].items():
        if field in headers and (column.since < 3 or field not in own):
            layout.index[field] = headers.index(field)
    rows = RowReader(layout, {})
    rows.fields.unit_columns.clear()
    if scenario.geographic:
        find_address_columns(layout)
    rows.lookup.run({})
    rows.read(fix_swaps)
    rows.fill_defaults()
    return Table(name, rows)


def _editor_text(value: Any) -> str:
    is_missing = not isinstance(value, str) and str(value) in ("nan", "<NA>", "NaT")
    return "" if is_missing else protect_typed(cell_text(value))
