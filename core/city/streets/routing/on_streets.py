"""Puts a problem on the streets, and reports every point that is far from them."""

from dataclasses import replace

import numpy as np

from core.city.names import some_of
from core.city.streets.routing.street_metric import street_metrics
from core.city.streets.street_data import Streets
from core.model.errors import InputError
from core.model.metric import Floats
from core.model.places import Site
from core.model.problem import Problem

NOTED_METRES = 250
"""A point further than this from a street is named."""
REACH_METRES = 1000
"""Nobody carries parcels further than this from the vehicle."""


def on_streets(problem: Problem, streets: Streets) -> Problem:
    """With `auto` distances, a problem that lies mostly outside the streets keeps its straight lines."""
    truck, bike = street_metrics(streets, np.column_stack([problem.lon, problem.lat]))
    access, first = np.array([truck.access_metres, bike.access_metres]), problem.first_customer
    nearest, furthest = access.min(axis=0), access.max(axis=0)
    off_network = {
        customer.id: f"{metres / 1000:,.1f} km from the nearest loaded street"
        for customer, metres in zip(problem.customers, nearest[first:].tolist(), strict=True)
        if metres > REACH_METRES
    }
    if problem.scenario.distances.source == "auto" and 2 * len(off_network) > len(problem.customers):
        note = (
            f"Distances are straight lines, because {len(off_network):,} of {len(problem.customers):,} customers lie "
            f"outside the streets loaded for {streets.place}: {some_of(list(off_network))}."
        )
        return replace(problem, notes=(*problem.notes, note))

    sites, site_notes = _sites_in_reach(problem.sites, furthest[problem.first_site : first])
    notes = [*_depot_notes(problem, access[0]), *site_notes, *_customer_notes(problem, off_network, furthest[first:])]
    return replace(
        problem,
        sites=sites,
        truck_metric=truck,
        bike_metric=bike,
        distance_source="streets",
        distance_key=streets.key,
        off_network=off_network,
        notes=(*problem.notes, *notes),
    )


def _depot_notes(problem: Problem, metres: Floats) -> list[str]:
    return [
        f"{f'Depot {depot.id}' if problem.scenario.depots else 'The main depot'} is {far / 1000:,.1f} km from the "
        "nearest loaded street, and that stretch counts as a straight line. Move the depot, or build streets that "
        "reach it."
        for depot, far in zip(problem.depots, metres[: problem.first_site], strict=True)
        if far > NOTED_METRES
    ]


def _sites_in_reach(sites: tuple[Site, ...], metres: Floats) -> tuple[tuple[Site, ...], list[str]]:
    """A site needs both vehicles, so one that either cannot reach is closed."""
    usable = [(site, far) for site, far in zip(sites, metres.tolist(), strict=True) if site.status != "closed"]
    lost = {site.id: site for site, far in usable if far > REACH_METRES}
    cause = f"more than {REACH_METRES:,} m from a street for trucks or for bikes"
    if forced := [name for name, site in lost.items() if site.status == "open"]:
        raise InputError(f"Forced open, but {cause}: {some_of(forced)}. Check the coordinates, or drop the force.")
    notes = [f"Sites closed because they are {cause}: {some_of(list(lost))}."] if lost else []
    notes += _far_notes("Sites", [(site.id, far) for site, far in usable if site.id not in lost])
    return tuple(replace(site, status="closed") if site.id in lost else site for site in sites), notes


def _customer_notes(problem: Problem, off_network: dict[str, str], metres: Floats) -> list[str]:
    served = [(c.id, far) for c, far in zip(problem.customers, metres.tolist(), strict=True) if c.id not in off_network]
    note = (
        f"Customers left unserved because they are more than {REACH_METRES:,} m from any loaded street: "
        f"{some_of(list(off_network))}. Check their coordinates, or choose straight distances."
    )
    return ([note] if off_network else []) + _far_notes("Customers", served)


def _far_notes(kind: str, places: list[tuple[str, float]]) -> list[str]:
    far = sorted((place for place in places if place[1] > NOTED_METRES), key=lambda place: -place[1])
    listed = some_of([f"{name} ({metres:,.0f} m)" for name, metres in far])
    note = f"{kind} far from a street for trucks or for bikes; the way there counts as distance: {listed}."
    return [note] if far else []
