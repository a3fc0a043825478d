"""Puts a problem on the streets, and reports every point that is far from them."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from core.city.names import some_of
from core.city.streets.cut_off import cut_off_from
from core.city.streets.network import Flags, Network
from core.city.streets.routing.street_metric import street_metric
from core.city.streets.street_data import Streets
from core.model.errors import InputError
from core.model.metric import Floats
from core.model.places import Site
from core.model.problem import Problem
from core.model.settings.fleet import ROLES

NOTED_METRES = 250
"""A point further than this from a street is named."""
REACH_METRES = 1000
"""Nobody carries parcels further than this from the vehicle."""
CUT_OFF = "in a part of the map that is cut off from the loaded streets"


def on_streets(problem: Problem, streets: Streets, sized: Mapping[str, Network], kerbs: Floats) -> Problem:
    """With `auto` distances, a problem that lies mostly outside the streets keeps its straight lines.

    `sized` are the networks of the types with a size of their own, and `kerbs` where addresses want their stops.
    """
    points, first = np.column_stack([problem.lon, problem.lat]), problem.first_customer
    networks = {"truck": streets.truck, "bike": streets.bike, **sized}
    metrics = {key: street_metric(network, points, kerbs) for key, network in networks.items()}
    users: dict[str, str] = {}  # What to call those who drive on each network. Trucks come first.
    for vehicle in problem.vehicles:
        own = vehicle.sized_role in sized
        users.setdefault(vehicle.sized_role if own else vehicle.role, vehicle.name if sized else vehicle.role)
    users |= {role: role for role in ROLES if all(vehicle.role != role for vehicle in problem.vehicles)}
    access = np.array([metrics[key].access_metres for key in users])
    cut_off = np.array([cut_off_from(networks[key], streets.truck, streets.bike, points) for key in users])
    nearest, furthest = access.min(axis=0), access.max(axis=0)
    for_either = np.logical_or.reduce(cut_off)
    for_both = for_either & (cut_off | (access > REACH_METRES)).all(axis=0)
    stranded = _ids(problem, for_both)
    off_network = {
        customer.id: f"{metres / 1000:,.1f} km from the nearest loaded street"
        for customer, metres in zip(problem.customers, nearest[first:].tolist(), strict=True)
        if metres > REACH_METRES and customer.id not in stranded
    }
    if problem.scenario.distances.source == "auto" and 2 * len(off_network) > len(problem.customers):
        note = (
            f"Distances are straight lines, because {len(off_network):,} of {len(problem.customers):,} customers lie "
            f"outside the streets loaded for {streets.place}: {some_of(list(off_network))}."
        )
        return replace(problem, notes=(*problem.notes, note))

    trucks = [key.startswith("truck") for key in users]
    at_sites = slice(problem.first_site, first)
    sites, site_notes = _sites_in_reach(problem.sites, furthest[at_sites], for_either[at_sites])
    notes = [*_depot_notes(problem, access[trucks].max(axis=0), np.logical_or.reduce(cut_off[trucks])), *site_notes]
    notes += _customer_notes(problem, off_network, stranded, (access * ~cut_off).max(axis=0)[first:])
    barred = {key: ids for key, row in zip(users, cut_off, strict=True) if (ids := _ids(problem, row & ~for_both))}
    notes += [
        f"Customers whom no {users[key]} serves, because their street is cut off for {users[key]}s: {some_of([*ids])}."
        for key, ids in barred.items()
    ]
    return replace(
        problem,
        sites=sites,
        truck_metric=metrics["truck"],
        bike_metric=metrics["bike"],
        sized_metrics={key: metrics[key] for key in sized},
        distance_source="streets",
        distance_key=streets.key,
        off_network=off_network | dict.fromkeys(stranded, CUT_OFF),
        cut_off={key: frozenset(ids) for key, ids in barred.items()},
        notes=(*problem.notes, *notes),
    )


def _ids(problem: Problem, nodes: Flags) -> dict[str, None]:
    """Those of the flagged customers, as an ordered set."""
    return dict.fromkeys(problem.customers[index].id for index in np.flatnonzero(nodes[problem.first_customer :]))


def _depot_notes(problem: Problem, metres: Floats, cut_off: Flags) -> list[str]:
    return [
        f"{f'Depot {depot.id}' if problem.scenario.depots else 'The main depot'} is "
        + (f"{CUT_OFF}, {far / 1000:,.1f} km away" if lost else f"{far / 1000:,.1f} km from the nearest loaded street")
        + ", and that stretch counts as a straight line. Move the depot, or build streets that reach it."
        for depot, far, lost in zip(problem.depots, metres, cut_off.tolist(), strict=False)
        if far > NOTED_METRES or lost
    ]


def _sites_in_reach(sites: tuple[Site, ...], metres: Floats, cut_off: Flags) -> tuple[tuple[Site, ...], list[str]]:
    """A site needs both vehicles, so one that either cannot reach is closed."""
    usable = np.array([site.status != "closed" for site in sites], bool)
    too_far, notes = metres > REACH_METRES, []
    causes = {
        f"more than {REACH_METRES:,} m from a street for trucks or for bikes": too_far & ~cut_off,
        "in a part of the map that is cut off for trucks or for bikes": cut_off,
    }
    for cause, applies in causes.items():
        lost = list(compress(sites, usable & applies))
        if forced := [site.id for site in lost if site.status == "open"]:
            raise InputError(f"Forced open, but {cause}: {some_of(forced)}. Check the coordinates, or drop the force.")
        if lost:
            notes.append(f"Sites closed because they are {cause}: {some_of([site.id for site in lost])}.")
    kept = usable & ~too_far & ~cut_off
    notes += _far_notes("Sites", [(site.id, far) for site, far in compress(zip(sites, metres, strict=True), kept)])
    return tuple(
        site if keep else replace(site, status="closed") for site, keep in zip(sites, kept, strict=True)
    ), notes


def _customer_notes(problem: Problem, too_far: Collection[str], stranded: Collection[str], metres: Floats) -> list[str]:
    notes = [
        f"Customers left unserved because they are {cause}: {some_of(list(ids))}. Check their coordinates, or choose "
        "straight distances."
        for cause, ids in ((f"more than {REACH_METRES:,} m from any loaded street", too_far), (CUT_OFF, stranded))
        if ids
    ]
    places = zip((customer.id for customer in problem.customers), metres.tolist(), strict=True)
    return notes + _far_notes(
        "Customers", [(id_, far) for id_, far in places if not (id_ in too_far or id_ in stranded)]
    )


def _far_notes(kind: str, places: list[tuple[str, float]]) -> list[str]:
    far = sorted((place for place in places if place[1] > NOTED_METRES), key=lambda place: -place[1])
    listed = some_of([f"{name} ({metres:,.0f} m)" for name, metres in far])
    note = f"{kind} far from a street for trucks or for bikes; the way there counts as distance: {listed}."
    return [note] if far else []
