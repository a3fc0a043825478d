"""Supply tours for the sites of today's bikes, which no table records."""

from collections.abc import Iterator, Mapping

import numpy as np

from core.model.driving import Day, Leg, drive
from core.model.evaluation import Violation
from core.model.plan import Stop, VehicleDay
from core.model.problem import Problem
from core.model.settings.fleet import VehicleType

Supply = tuple[VehicleType, tuple[int, ...]]
"""A truck, and the nodes of the sites that it visits."""


def supply_tours(problem: Problem, orders_at: Mapping[int, list[int]], in_use: Mapping[str, int]) -> list[VehicleDay]:
    """Cheapest insertion, the fullest site first. `in_use` counts each type's vehicles on other tours."""
    trucks = [vehicle for vehicle in problem.vehicles if vehicle.role == "truck"]
    trucks = [truck for truck in trucks if truck.supplies] or trucks
    supplies: list[Supply] = []

    def burden(supply: Supply) -> np.ndarray:
        """The limits that it exceeds, and its cost."""
        truck, sites = supply
        nodes = np.array([problem.depot_of(truck), *sites, problem.depot_of(truck)])
        km, minutes = (
            metric.legs(nodes[:-1], nodes[1:]) for metric in (problem.metric(truck), problem.durations(truck))
        )
        faults: list[Violation] = []
        tour = drive(problem, Day("", truck, nodes.tolist()), list(map(Leg, km, minutes)), orders_at, faults)
        return np.array([len(faults), tour.cost])

    def choices(site: int) -> Iterator[tuple[np.ndarray, int, Supply]]:
        for index, (truck, sites) in enumerate(supplies):
            before = burden((truck, sites))
            for at in range(len(sites) + 1):
                longer = truck, (*sites[:at], site, *sites[at:])
                yield burden(longer) - before, index, longer
        for truck in trucks:
            used = in_use.get(truck.name, 0) + sum(other is truck for other, _ in supplies)
            yield (
                burden((truck, (site,))) + np.array([used >= truck.limit("count"), 0]),
                len(supplies),
                (truck, (site,)),
            )

    for site in sorted(orders_at, key=lambda site: -problem.demand[orders_at[site]].sum()):
        _, index, supply = min(choices(site), key=lambda choice: choice[0].tolist())
        supplies[index : index + 1] = [supply]
    return [
        VehicleDay.of_truck((Stop("site", problem.site(site).id) for site in sites), truck.name)
        for truck, sites in supplies
    ]
