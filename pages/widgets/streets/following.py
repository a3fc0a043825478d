"""What becomes of a scenario when other streets are loaded, or none."""

from typing import Any

from core.city.build import default_scenario
from core.city.demand.locality import DISTANT_KM, km_to, points
from core.city.geometry import metres_between
from core.city.names import folded
from core.city.streets.street_data import current_districts, current_streets
from core.model.scenario import Scenario
from core.model.settings.tables import MainDepot
from pages.widgets.own_data.table_changes import left_behind
from pages.widgets.shared.fleet.changes import Edit, with_one_depot
from pages.widgets.shared.forced_sites import NONE_FORCED


def following_streets(scenario: Scenario, earlier_default: Scenario) -> Edit:
    """Generated customers move with the streets, and the depot stays with the customers."""
    if not scenario.geographic:
        return Edit(scenario)
    changed = scenario.with_changes(_for_the_districts(scenario))
    if scenario.customers.rows is None and scenario.name == earlier_default.name:
        changed = changed.with_changes({"name": default_scenario().name})
    if current_streets() is None and scenario.distances.source == "streets":
        changed = changed.with_changes({"distances.source": "auto"})
    notes = []
    if (depot := _depot(scenario, earlier_default.main_depot)) and depot != scenario.main_depot:
        changed = with_one_depot(changed, depot)
        notes.append(f"The main depot is now at {depot.lat:.4f}, {depot.lon:.4f}.")
    return Edit(changed, " ".join([*notes, *left_behind(scenario, changed)]))


def _depot(scenario: Scenario, earlier: MainDepot) -> MainDepot | None:
    """None keeps the depots. One that the user has placed stays for as long as it is near the customers."""
    offered, rows = default_scenario().main_depot, scenario.customers.rows
    untouched = not scenario.depots and scenario.main_depot in (earlier, MainDepot())
    if rows is None:
        km = metres_between(points([offered]), points(scenario.all_depots)).min() / 1000
        return offered if untouched or km > DISTANT_KM else None
    if not untouched:
        return None
    if current_streets() and km_to(offered, rows) <= DISTANT_KM:
        return offered
    return min(scenario.main_depot, earlier, key=lambda depot: km_to(depot, rows))


def _for_the_districts(scenario: Scenario) -> dict[str, Any]:
    """Without the districts that are gone, nor forced sites whose ids will stand for others."""
    own = (row.district for row in scenario.customers.rows or ())
    known = {folded(name) for name in (*current_districts().names, *own)}
    generated = [f"{kind}.districts" for kind in ("customers", "sites") if scenario.get(kind).rows is None]
    changes: dict[str, Any] = {
        key: [name for name in scenario.get(key) if folded(name) in known]
        for key in ("direct.truck_free_districts", *generated)
    }
    for vehicle in scenario.fleet:
        minutes = {name: value for name, value in vehicle.parking_by_district.items() if folded(name) in known}
        changes[scenario.key_of(vehicle, "parking_by_district")] = minutes
    if scenario.sites.rows is None:
        changes |= NONE_FORCED
    return changes
