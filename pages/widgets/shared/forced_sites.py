"""The sites that are forced open or closed, whether the settings say so or the user's table."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from core.model.places import Site, SiteStatus
from core.model.scenario import Scenario

NONE_FORCED: dict[str, Any] = {"sites.force_open": (), "sites.force_closed": ()}


def with_statuses(scenario: Scenario, sites: Sequence[Site]) -> tuple[Site, ...]:
    forced: dict[str, SiteStatus] = dict.fromkeys(scenario.sites.force_open, "open")
    forced |= dict.fromkeys(scenario.sites.force_closed, "closed")
    return tuple(replace(site, status=forced[site.id]) if site.id in forced else site for site in sites)


def with_statuses_in_table(scenario: Scenario) -> Scenario:
    """The same problem, in which the user's table of sites says by itself which are forced."""
    settings = scenario.sites
    if settings.rows is None or not (settings.force_open or settings.force_closed):
        return scenario
    return scenario.with_changes({"sites.rows": with_statuses(scenario, settings.rows), **NONE_FORCED})


def forced_ids(scenario: Scenario) -> dict[str, list[str]]:
    """By status, whether the settings or the table say so."""
    rows = with_statuses(scenario, scenario.sites.rows or ())
    return {
        status: list(
            dict.fromkeys([*scenario.get(f"sites.force_{status}"), *(r.id for r in rows if r.status == status)])
        )
        for status in ("open", "closed")
    }


def released(scenario: Scenario) -> Scenario:
    """With no site forced."""
    rows = scenario.sites.rows
    table = {"sites.rows": [replace(site, status="candidate") for site in rows]} if rows else {}
    return scenario.with_changes({**table, **NONE_FORCED})
