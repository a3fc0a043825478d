"""Changes to a scenario's tables, with the settings that refer to their rows kept in step."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.city.addresses.matches import FOUND, MATCH
from core.city.build import default_scenario, tables
from core.city.demand.locality import DISTANT_KM, km_to, middle, mostly_outside
from core.city.names import folded
from core.city.streets.street_data import current_districts
from core.io.tables.columns.addresses import address_columns
from core.io.tables.schema.columns import Kind
from core.model.days import day_sizes
from core.model.places import Customer, Site, SiteStatus
from core.model.scenario import Scenario
from pages.widgets.shared.fleet.changes import with_one_depot
from pages.widgets.shared.forced_sites import NONE_FORCED, with_statuses

_TIED_TO_A_PLACE = {
    "direct.truck_free_districts": "truck-free districts",
    "customers.districts": "districts to generate customers in",
    "sites.districts": "districts to generate sites in",
    "sites.force_open": "sites forced open",
    "sites.force_closed": "sites forced closed",
}


def rows_of(scenario: Scenario, kind: Kind) -> tuple[Any, ...]:
    """As an editor shows them: a forced site has that as its status."""
    customers, sites = tables(scenario)
    return customers if kind == "customers" else with_statuses(scenario, sites)


def without_stale_matches(records: Sequence[dict[str, Any]], before: Sequence[Customer | Site]) -> list[dict[str, Any]]:
    """A row that was found by its address is no longer so once its coordinates are edited.

    If its address is edited instead, it loses the coordinates, so that the reader looks it up again.
    """
    found = {(dict(row.extras).get(FOUND), row.lat, row.lon) for row in before}
    readdressed, kept = readdressed_rows(records, before), []
    for at, record in enumerate(records):
        if not isinstance(record.get(FOUND), str):
            kept.append(record)
        elif (record[FOUND], record["lat"], record["lon"]) not in found:
            kept.append(record | {FOUND: None, MATCH: None})
        else:
            kept.append(record | dict.fromkeys((FOUND, MATCH, "lat", "lon")) if at in readdressed else record)
    return kept


def readdressed_rows(records: Sequence[dict[str, Any]], before: Sequence[Customer | Site]) -> set[int]:
    """The places in `records` of those that lie where a row did, with an address that no row there had."""
    headers = list(address_columns(before).values())
    known: dict[tuple[float, float], set[tuple[str, ...]]] = defaultdict(set)
    for row in before:
        known[row.lat, row.lon].add(tuple(dict(row.extras).get(header, "") for header in headers))
    return {
        at
        for at, record in enumerate(records)
        if isinstance(record["lat"], float) and isinstance(record["lon"], float)
        if (there := known.get((record["lat"], record["lon"])))
        if tuple(cell if isinstance(cell := record.get(header), str) else "" for header in headers) not in there
    }


def with_table(
    scenario: Scenario, kind: Kind, rows: Sequence[Any] | None, file: str | None = None, depots: Sequence[Customer] = ()
) -> Scenario:
    """None goes back to generated rows. Truck-free districts that no longer exist are dropped.

    New sites bring their own statuses: an id that was forced before may now stand for another site.
    """
    changed = scenario.with_changes({f"{kind}.rows": rows, f"{kind}.file": file, f"{kind}.columns": {}})
    if kind == "sites":
        return changed.with_changes(NONE_FORCED)
    changed = changed.with_changes({"customers.depot_rows": depots})
    if rows is not None:
        changed = changed.with_changes({"customers.days": None, "customers.peak_factor": None})
    if changed.customers.day not in day_sizes(changed.customers):
        changed = changed.with_changes({"customers.day": ""})
    districts = current_districts()
    away = scenario.geographic and mostly_outside(districts, rows or ())
    known = {folded(name) for name in (*(() if away else districts.names), *(row.district for row in rows or ()))}
    banned = [name for name in changed.direct.truck_free_districts if folded(name) in known]
    changes: dict[str, Any] = {"direct.truck_free_districts": banned}
    changes |= _change_of_place(scenario, rows or ()) if scenario.geographic else {}
    if "main_depot" in changes:
        changed = with_one_depot(changed, changes.pop("main_depot"))
    return changed.with_changes(changes)


def _change_of_place(scenario: Scenario, customers: Sequence[Customer]) -> dict[str, Any]:
    """What must go, or come back, when the customers leave the known districts, move on, or are generated again."""
    districts, earlier = current_districts(), scenario.customers.rows or ()
    away, was_away = mostly_outside(districts, customers), mostly_outside(districts, earlier)
    if away == was_away and not (away and km_to(middle(earlier), customers) > DISTANT_KM):
        return {}
    changes: dict[str, Any] = {}
    if scenario.sites.rows is None:  # the same ids will stand for other sites
        changes |= {"sites.districts": (), **NONE_FORCED}
    if away and scenario.distances.source == "streets":
        changes["distances.source"] = "auto"
    if not customers:
        home = default_scenario()
        changes |= {"name": home.name, "timezone": "", "main_depot": home.main_depot}
    return changes


def left_behind(before: Scenario, after: Scenario) -> list[str]:
    """Notes on the settings that went with the earlier table."""
    notes = [
        f"These {what} went with the earlier data: {', '.join(gone):.300}."
        for key, what in _TIED_TO_A_PLACE.items()
        if (gone := [name for name in before.get(key) if name not in after.get(key)])
    ]
    if before.sites.rows is not None and after.sites.rows is None:
        notes.append("Generated sites have replaced yours, which lay elsewhere.")
    if len(before.depots) > 1 and not after.depots:
        notes.append(f"One main depot has replaced {', '.join(depot.id for depot in before.depots):.300}.")
    if before.distances.source != after.distances.source:
        notes.append("Distances are now automatic: straight lines, unless the loaded streets cover these customers.")
    return notes


def with_site_status(scenario: Scenario, site: Site, status: SiteStatus) -> Scenario:
    """Opening a site releases a forced alternative at its location, since only one of them can open."""
    changed: dict[str, SiteStatus] = {
        other.id: "candidate"
        for other in rows_of(scenario, "sites")
        if status == other.status == "open" and site.location and other.location == site.location
    }
    changed[site.id] = status
    lists = {
        each: [id for id in scenario.get(f"sites.force_{each}") if id not in changed] for each in ("open", "closed")
    }
    changes: dict[str, Any] = {f"sites.force_{each}": ids for each, ids in lists.items()}
    if (rows := scenario.sites.rows) is not None:
        changes["sites.rows"] = [replace(row, status=changed.get(row.id, row.status)) for row in rows]
    elif status != "candidate":
        lists[status].append(site.id)
    return scenario.with_changes(changes)
