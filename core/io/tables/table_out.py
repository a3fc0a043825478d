"""Customers and sites as tables again: for editing, for download, and as templates."""

from collections.abc import Sequence
from typing import Any, Literal

from core.io.tables.formats.headers import FIELDS, NETWORK_FIELD, Kind
from core.io.tables.rows.day import TIMES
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


def table_sheet(kind: Kind, places: Places, without: str = "") -> Sheet:
    fields = [field for field in FIELDS[kind] if field != without]
    if any(getattr(place, NETWORK_FIELD[kind]) for place in places):
        fields.append(NETWORK_FIELD[kind])
    extras = extra_columns(places, [*fields, NETWORK_FIELD[kind]])
    rows = [[*(_cell(place, field) for field in fields), *extra_cells(place, extras)] for place in places]
    return Sheet([*fields, *extras.values()], rows)


def _cell(place: Customer | Site, field: str) -> Any:
    return Time(getattr(place, field)) if field in TIMES else getattr(place, field)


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
