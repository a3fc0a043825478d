"""The streets that a saved scenario was made on. They stand in a comment, so that every version reads the file."""

import json
import re
from contextlib import suppress

from core.city.demand.locality import mostly_outside
from core.city.streets.street_data import REBUILD, current_streets
from core.model.scenario import Scenario

_MARK = "# Made on these streets: "


def streets_comment(scenario: Scenario) -> str:
    """The first line of scenario.toml; blank if the loaded streets play no part in the scenario."""
    streets, rows = current_streets(), scenario.customers.rows
    if streets is None or not scenario.geographic or mostly_outside(streets.districts, rows or ()):
        return ""
    generated = rows is None or scenario.sites.rows is None
    off_streets = scenario.distances.source == "straight" or scenario.distances.by_matrix
    if off_streets and not generated and not scenario.direct.truck_free_districts:
        return ""
    return f"{_MARK}{json.dumps({'place': streets.place, 'id': streets.key})}\n"


def streets_notes(toml: str, scenario: Scenario) -> list[str]:
    """A note if the file was made on streets that are not the loaded ones."""
    place, key = "", ""
    if line := re.search(f"^{_MARK}(.*)", toml, re.MULTILINE):
        with suppress(ValueError, LookupError, TypeError, RecursionError):  # edited, it is a comment like any other
            stated = json.loads(line[1])
            place, key = f"{stated['place']:.200}", stated["id"]
    streets = current_streets()
    if not place or (streets and streets.key == key):
        return []
    made = f"This scenario was made on the streets of {place}"
    if streets and streets.place == place:
        return [f"{made}, from another build than the loaded one. Distances and generated points may differ."]
    loaded = f"those of {streets.place} are loaded" if streets else "none are loaded"
    if scenario.customers.rows is None:
        effect = f"its customers are generated in {streets.place if streets else 'the schematic Munich'} instead"
    else:
        effect = "distances are straight lines wherever no loaded streets reach"
    return [f"{made}, but {loaded}. So {effect}. {REBUILD}"]
