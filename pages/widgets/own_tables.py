"""Changes to a scenario's tables, with the settings that refer to their rows kept in step."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.city.build import tables
from core.city.districts import current_districts
from core.city.names import folded
from core.io.headers import Kind
from core.model.places import Site, SiteStatus
from core.model.scenario import Scenario


def rows_of(scenario: Scenario, kind: Kind) -> tuple[Any, ...]:
    customers, sites = tables(scenario)
    return customers if kind == "customers" else sites


def with_table(scenario: Scenario, kind: Kind, rows: Sequence[Any] | None, file: str | None = None) -> Scenario:
    """None goes back to generated rows. Forced sites and truck-free districts that no longer exist are dropped."""
    changed = scenario.with_changes({f"{kind}.rows": rows, f"{kind}.file": file, f"{kind}.columns": {}})
    if kind == "sites":
        ids = {site.id for site in rows_of(changed, kind)}
        keys = ("sites.force_open", "sites.force_closed")
        return changed.with_changes({key: [id for id in changed.get(key) if id in ids] for key in keys})
    known = {folded(name) for name in (*current_districts().names, *(row.district for row in rows or ()))}
    bans = [name for name in changed.direct.truck_free_districts if folded(name) in known]
    return changed.with_changes({"direct.truck_free_districts": bans})


def with_site_status(scenario: Scenario, site: Site, status: SiteStatus) -> Scenario:
    """Opening a site releases a forced alternative at its location, since only one of them can open."""
    settings, sites = scenario.sites, rows_of(scenario, "sites")
    rivals = {other.id for other in sites if status == "open" and site.location and other.location == site.location}
    changes: dict[str, Any] = {
        "sites.force_open": [id for id in settings.force_open if id != site.id and id not in rivals],
        "sites.force_closed": [id for id in settings.force_closed if id != site.id],
    }
    if status != "candidate":
        changes[f"sites.force_{status}"].append(site.id)
    if settings.rows is not None:
        released = {site.id} | {other.id for other in sites if other.id in rivals and other.status == "open"}
        changes["sites.rows"] = [replace(row, status="candidate") if row.id in released else row for row in sites]
    return scenario.with_changes(changes)
