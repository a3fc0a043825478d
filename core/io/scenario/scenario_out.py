"""A scenario as the files that `read_scenario` reads."""

import logging
from collections.abc import Mapping
from typing import Any

import tomli_w

from core.city.build import default_scenario
from core.files.archive import zip_bytes
from core.io.matrices.matrices_out import matrix_files
from core.io.scenario.depot_addresses import locate_changes
from core.io.scenario.needed_streets import streets_comment
from core.io.tables.columns.optional_fields import find_optional_fields, find_pickup_amounts
from core.io.tables.formats.grid import Row
from core.io.tables.formats.headers import Layout
from core.io.tables.rows.review import doubt, scattered
from core.io.tables.rows.row_filters import find_depots, pickup_marks
from core.io.tables.schema.columns import FIELDS, KINDS, OPTIONAL_FIELDS, Kind
from core.io.tables.sheets import Sheet, csv_bytes, extra_columns
from core.io.tables.table_out import table_sheet
from core.model.scenario import READING_KEYS, Scenario
from core.model.settings.fleet import ROLE_KEYS, VehicleType
from core.model.settings.tables import ROW_KEYS

CUSTOMERS_PER_LOCATION = 50
_RELOADING = ["max_trips", "reload_minutes"]
_GENERATING = ("count", "districts", "days", "day_spread", "peak_factor", "kg_per_unit", "orders_per_address")


def generated_scenario(customers: int, seed: int, changes: Mapping[str, Any]) -> Scenario:
    """Larger days get more than the default number of locations, so that the sites can hold them."""
    notes: list[str] = []
    changes = locate_changes(changes, notes)
    for note in notes:
        logging.getLogger("microhub").warning("%s", note)
    scenario = default_scenario().with_changes({"customers.count": customers, "customers.seed": seed})
    locations = max(scenario.sites.count, scenario.customers.count // CUSTOMERS_PER_LOCATION)
    return scenario.with_changes({"sites.count": locations, "sites.seed": seed, **changes})


def scenario_files(scenario: Scenario) -> dict[str, bytes]:
    """Every key of format 1 is written, so that the files mean the same after a default changes."""
    left_out = {*ROW_KEYS, "file", *READING_KEYS}
    unread = {"customers": left_out, "sites": left_out, "distances": {*left_out, "points"}}
    document = scenario.model_dump(exclude=unread, exclude_none=True)
    document["format"] = max([scenario.format, *scenario.key_formats.values()])
    lists = {name: document.pop(name) for name in ("depots", "vehicles") if name in document}
    tables, matrix_keys = matrix_files(scenario.distances.matrices)
    document["distances"] |= matrix_keys
    for kind in KINDS:
        if (rows := scenario.get(f"{kind}.rows")) is not None:
            weighed = kind == "customers" and any(row.weight_kg for row in rows)
            # Beside other columns, one of zeros says that none of those is the weight.
            needless = "" if weighed or any(row.extras for row in rows) else "weight_kg"
            sheet = table_sheet(kind, rows, needless, scenario.customers.depot_rows * (kind == "customers"))
            tables[f"{kind}.csv"] = csv_bytes(*sheet, bom=False)
            kept = {key: value for key, value in document[kind].items() if key not in _GENERATING}
            document[kind] = {"file": f"{kind}.csv", **kept, **_as_meant(kind, sheet, scenario)}
            restricted = kind == "customers" and any(row.access not in ("", "bike") for row in rows)
            later = any(field.since == 2 and name in sheet.header for name, field in OPTIONAL_FIELDS[kind].items())
            if weighed or restricted or later or {"where", "units"} & document[kind].keys():
                document["format"] = max(document["format"], 2)
    # tomli_w would put short entries on one line, which is harder to edit and unlike the manual.
    entries = (f"\n[[{name}]]\n{_entry(name, entry)}" for name, listed in lists.items() for entry in listed)
    text = "".join([streets_comment(scenario), tomli_w.dumps(document), *entries])
    return {"scenario.toml": text.encode(), **tables}


def _entry(table: str, keys: dict[str, Any]) -> str:
    """A depot or a vehicle type, with its name first and without the other role's defaults."""
    foreign = [key for role, own in ROLE_KEYS.items() if role != keys.get("role") for key in own]
    foreign += _RELOADING * (keys.get("role") == "truck")  # Format 2 has them for bikes only.
    idle = [key for key in foreign if keys.get(key) == VehicleType.model_fields[key].default]
    first = {key: keys[key] for key in ("id", "name", "role") if key in keys}
    text = tomli_w.dumps({table: first | {key: value for key, value in keys.items() if key not in idle}})
    return text.removeprefix(f"[{table}]\n")  # Dumped under its name, a table within it gets the right heading.


def _as_meant(kind: Kind, sheet: Sheet, scenario: Scenario) -> dict[str, Any]:
    """The keys that keep the reader from doubting rows which the scenario already holds."""
    rows, keys = scenario.get(f"{kind}.rows"), dict[str, Any]()
    if unread := _own_columns_kept(kind, sheet, scenario):
        keys["columns"] = unread
    if kind == "sites":
        if scenario.geographic and scattered((site.location, site.lat, site.lon) for site in rows):
            keys["columns"] = unread | {"location": "location"}
        return keys
    if (found := doubt("demand", [row.demand for row in rows], scenario)) and found.stops:
        keys["units"] = {"demand": scenario.demand_unit}
    if any(row.served_at is not None for row in rows):  # They already count from their day's midnight.
        keys["units"] = keys.get("units", {}) | {"served_at": "min"}
    for at, header in enumerate(sheet.header[len(FIELDS[kind]) :], len(FIELDS[kind])):
        values = {str(row[at] or "") for row in sheet.rows}
        if pickup_marks(header, values - {""}):
            keys.setdefault("where", {})[header] = sorted(values)
    return keys


def _own_columns_kept(kind: Kind, sheet: Sheet, scenario: Scenario) -> dict[str, str]:
    """A mapping to nothing for each field of format 3 that one of the user's own columns would pass for."""
    own = len(extra_columns(scenario.get(f"{kind}.rows"), ()))
    if scenario.format < 3 or not own:
        return {}
    cells = ([str(cell or "") for cell in row] for row in sheet.rows)
    layout = Layout(list(sheet.header), [Row(*each) for each in enumerate(cells)], len(sheet.header))
    layout.kind, layout.scenario = kind, scenario
    ours = sheet.header[:-own]
    layout.index = {name: at for at, name in enumerate(ours)}
    if kind == "customers":
        find_depots(layout)
        find_pickup_amounts(layout)
    find_optional_fields(layout)
    return {field: "" for field in (*layout.index, *["is_depot"] * bool(layout.depots)) if field not in ours}


def scenario_zip(scenario: Scenario) -> bytes:
    return zip_bytes(scenario_files(scenario))
