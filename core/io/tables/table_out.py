"""Customers and sites as tables again: for editing, for download, and as templates."""

from collections.abc import Sequence
from typing import Any, Literal

from core.io.tables.formats.headers import FIELDS, OPTIONAL_FIELDS, Kind
from core.io.tables.rows.day import CLOCKS
from core.io.tables.rows.scan import DEPOT_FIELDS
from core.io.tables.sheets import Sheet, Time, csv_bytes, extra_cells, extra_columns, xlsx_bytes
from core.model.places import Customer, Site

Places = Sequence[Customer] | Sequence[Site]
FileType = Literal["csv", "xlsx"]

_EXAMPLES: dict[Kind, Places] = {
    "customers": (
        Customer("C1", 48.1374, 11.5755, 6, 540, 720, 4, "Altstadt-Lehel", "bike", (("name", "Marienplatz"),), 12),
        Customer("C2", 48.1521, 11.5329, 9, 600, 780, 4, extras=(("name", "Rotkreuzplatz"),), weight_kg=20),
        Customer("C3", 48.1619, 11.5864, 3, 780, 960, 6, extras=(("name", "Münchner Freiheit"),), weight_kg=4.5),
    ),
    "sites": (
        Site("S1", 48.1458, 11.5652, "L1", "stationary", 865, 625, extras=(("name", "Königsplatz"),)),
        Site("M1", 48.1458, 11.5652, "L1", extras=(("name", "Königsplatz"),)),
        Site("M2", 48.1275, 11.6046, "L2", extras=(("name", "Ostbahnhof"),)),
    ),
}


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
    unset = 0 if field == "standing_cost" else ""
    return any(getattr(place, field, None) not in (None, unset) for place in places)


def _cell(place: Customer | Site, field: str) -> Any:
    value = getattr(place, field, None)
    return Time(value) if field in CLOCKS and value is not None else value


def _depot_cell(depot: Customer, field: str) -> Any:
    return "true" if field == "is_depot" else _cell(depot, field) if field in DEPOT_FIELDS else None


def to_records(kind: Kind, places: Places) -> list[dict[str, Any]]:
    """Rows for an editor, which `read_records` reads back."""
    header, rows = table_sheet(kind, places)
    return [
        {name: str(value) if isinstance(value, Time) else value for name, value in zip(header, row, strict=True)}
        for row in rows
    ]


def table_file(kind: Kind, places: Places, file_type: FileType = "csv", german: bool = False) -> bytes:
    sheet = table_sheet(kind, places)
    return xlsx_bytes({kind: sheet}) if file_type == "xlsx" else csv_bytes(*sheet, german)


def template(kind: Kind, file_type: FileType = "csv", german: bool = False) -> bytes:
    """Every column, with three rows to overwrite."""
    return table_file(kind, _EXAMPLES[kind], file_type, german)
