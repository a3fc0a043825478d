"""A scenario as the files that `read_scenario` reads."""

from collections.abc import Mapping
from typing import Any

import tomli_w

from core.city.build import default_scenario
from core.io.archive import zip_bytes
from core.io.headers import KINDS
from core.io.sheets import csv_bytes
from core.io.table_out import table_sheet
from core.model.scenario import Scenario

CUSTOMERS_PER_LOCATION = 50


def generated_scenario(customers: int, seed: int, changes: Mapping[str, Any]) -> Scenario:
    """Larger days get more than the default number of locations, so that the sites can hold them."""
    scenario = default_scenario().with_changes({"customers.count": customers, "customers.seed": seed})
    locations = max(scenario.sites.count, scenario.customers.count // CUSTOMERS_PER_LOCATION)
    return scenario.with_changes({"sites.count": locations, "sites.seed": seed, **changes})


def scenario_files(scenario: Scenario) -> dict[str, bytes]:
    """Every key is written, so that the files mean the same after a default changes."""
    left_out = {"rows", "columns", "file"}
    document = scenario.model_dump(exclude={"customers": left_out, "sites": left_out}, exclude_none=True)
    tables = {}
    for kind in KINDS:
        if (rows := scenario.get(f"{kind}.rows")) is not None:
            tables[f"{kind}.csv"] = csv_bytes(*table_sheet(kind, rows), bom=False)
            kept = {key: value for key, value in document[kind].items() if key not in ("count", "districts")}
            document[kind] = {"file": f"{kind}.csv", **kept}
    return {"scenario.toml": tomli_w.dumps(document).encode(), **tables}


def scenario_zip(scenario: Scenario) -> bytes:
    return zip_bytes(scenario_files(scenario))
