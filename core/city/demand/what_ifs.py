"""Applies a scenario's factors and site choices to its tables."""

import math
from collections import defaultdict
from dataclasses import replace

from core.city.names import unknown_names
from core.model.errors import InputError
from core.model.places import Customer, Site
from core.model.settings.tables import Customers, Sites

_DECIMALS = 9
"""Rounding keeps 6 × 1.1 at 6.6 in tables and exports."""


def changed_customers(customers: tuple[Customer, ...], settings: Customers) -> tuple[Customer, ...]:
    if settings.demand_factor == settings.window_factor == 1:
        return customers
    return tuple(_changed_customer(customer, settings) for customer in customers)


def _changed_customer(customer: Customer, settings: Customers) -> Customer:
    width = customer.latest - customer.earliest
    growth = width * (settings.window_factor - 1) / 2 if math.isfinite(width) else 0.0
    return replace(
        customer,
        demand=round(customer.demand * settings.demand_factor, _DECIMALS),
        weight_kg=round(customer.weight_kg * settings.demand_factor, _DECIMALS),
        pickup=round(customer.pickup * settings.demand_factor, _DECIMALS),
        pickup_kg=round(customer.pickup_kg * settings.demand_factor, _DECIMALS),
        earliest=max(0.0, round(customer.earliest - growth, _DECIMALS)),
        latest=round(customer.latest + growth, _DECIMALS),
    )


def changed_sites(sites: tuple[Site, ...], settings: Sites) -> tuple[Site, ...]:
    ids = {site.id for site in sites}
    problems = unknown_names("sites.force_open", "site", settings.force_open, ids)
    problems += unknown_names("sites.force_closed", "site", settings.force_closed, ids)
    changed = tuple(_changed_site(site, settings) for site in sites)
    forced = defaultdict(list)
    for site in changed:
        if site.status == "open" and site.location:
            forced[site.location].append(site.id)
    problems += [
        f"Sites {' and '.join(rivals)} are forced open at location {location}, where only one can open. "
        "Force just one of them open."
        for location, rivals in forced.items()
        if len(rivals) > 1
    ]
    if problems:
        raise InputError(*problems)
    return changed


def overruled_sites(sites: tuple[Site, ...], settings: Sites) -> list[str]:
    """A note if choosing one kind closes sites that must be open, since their rent then drops out of the cost."""
    others = [site for site in sites if settings.kinds not in ("both", "none", site.kind)]
    ids = [site.id for site in others if site.status == "open" or site.id in settings.force_open]
    note = f"Only {settings.kinds} sites are allowed, so these stay closed though forced open: {', '.join(ids):.300}."
    return [note] if ids else []


def _changed_site(site: Site, settings: Sites) -> Site:
    status = "open" if site.id in settings.force_open else site.status
    if site.id in settings.force_closed or settings.kinds not in ("both", site.kind):
        status = "closed"
    factor = settings.mobile_cost_factor if site.kind == "mobile" else settings.stationary_cost_factor
    return replace(site, status=status, cost=site.cost if factor == 1 else round(site.cost * factor, _DECIMALS))
