"""Customers and sites as tables again: for editing, for download, and as templates."""

from collections.abc import Sequence
from typing import Any, Literal

from core.io.tables.schema.columns import CLOCKS, COLUMNS, FIELDS, OPTIONAL_FIELDS, TEMPLATES, Kind
from core.io.tables.sheets import Sheet, Time, csv_bytes, extra_cells, extra_columns, xlsx_bytes
from core.model.clock import to_minutes
from core.model.places import Customer, Site

Places = Sequence[Customer] | Sequence[Site]
FileType = Literal["csv", "xlsx"]


def table_sheet(kind: Kind, places: Places, without: str = "", depots: Sequence[Customer] = ()) -> Sheet:
    """`depots` come first, marked in a column `is_depot`."""
    optional = [name for name in OPTIONAL_FIELDS[kind] if _is_used(name, (*places, *depots))]
    fields = [field for field in (*FIELDS[kind], *optional, *["is_depot"] * bool(depots)) if field != without]
    reserved = (name for name, field in OPTIONAL_FIELDS[kind].items() if field.since < 3)
    extras = extra_columns(places, [*fields, *reserved])
    rows = [[*(_depot_cell(depot, field) for field in fields), *extra_cells(None, extras)] for depot in depots]
    rows += [[*(_cell(place, field) for field in fields), *extra_cells(place, extras)] for place in places]
    return Sheet([*fields, *extras.values()], rows)


def _is_used(field: str, places: Sequence[Customer | Site]) -> bool:
    declared = places[0].__dataclass_fields__.get(field) if places else None
    return declared is not None and any(getattr(place, field) != declared.default for place in places)


def _cell(place: Customer | Site, field: str) -> Any:
    value = getattr(place, field, None)
    return Time(value) if field in CLOCKS and value is not None else value


def _depot_cell(depot: Customer, field: str) -> Any:
    return "true" if field == "is_depot" else _cell(depot, field) if COLUMNS[field].of_depots else None


def to_records(kind: Kind, places: Places) -> list[dict[str, Any]]:
    """Rows for an editor, which `read_records` reads back."""
    header, rows = table_sheet(kind, places)
    return [
        {name: str(value) if isinstance(value, Time) else value for name, value in zip(header, row, strict=True)}
        for row in rows
    ]


def template(kind: Kind, file_type: FileType = "csv", german: bool = False) -> bytes:
    """Every column, with three rows to overwrite."""
    header, *rows = TEMPLATES[kind]
    cells = ([Time(to_minutes(c)) if f in CLOCKS else c for f, c in zip(header, row, strict=True)] for row in rows)
    sheet = Sheet(header, list(cells))
    return xlsx_bytes({kind: sheet}) if file_type == "xlsx" else csv_bytes(*sheet, german)
