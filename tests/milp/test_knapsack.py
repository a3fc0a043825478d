import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from core.milp.fleet.knapsack import cheapest_fleet
from core.milp.fleet.staffing import Needs
from core.model.places import Customer, Site
from tests.builders import plane_problem
from tests.milp.brute_force import BruteForce, partitions


def setting(sites, demand, changes=None, **numbers):
    problem = plane_problem([Customer("C", 1, 1)], sites, changes)
    prices = {node: site.cost for node, site in enumerate(sites, 1)}
    return problem, replace(Needs(demand, 0, 77, 865, 0, False, 6, 280, 480, prices), **numbers)


def deliveries(problem, needs, trucks):
    at_sites = [sum(min(problem.site(n).capacity, bikes * needs.bike_load) for n, bikes in truck) for truck in trucks]
    return [sum(min(needs.truck_load, load + direct) for load in at_sites) for direct in (needs.direct_load, 0)]


def suffices(problem, needs, trucks):
    in_all, by_bike = deliveries(problem, needs, trucks)
    return in_all >= needs.demand - 1e-6 and by_bike >= needs.bike_only_demand - 1e-6


def check(problem, needs, fleet):
    used = [entry for truck in fleet.trucks for entry in truck]
    opened = [problem.site(node) for node in (*(node for node, _ in used), *fleet.idle_sites)]
    assert suffices(problem, needs, fleet.trucks)
    assert all(int(not needs.trucks_alone) <= len(truck) <= needs.max_sites_per_truck for truck in fleet.trucks)
    assert all(bikes >= 1 for _, bikes in used)
    assert len({site.location or site.id for site in opened}) == len(opened)
    assert all(site in opened for site in problem.sites if site.status == "open")
    assert problem.stationary_count in (None, sum(site.kind == "stationary" for site in opened))
    vehicles = needs.truck_cost * len(fleet.trucks) + needs.bike_cost * sum(bikes for _, bikes in used)
    assert fleet.cost == pytest.approx(vehicles + sum(site.cost for site in opened))


def cheapest_by_trying(problem, needs):
    best = math.inf
    for nodes, rent in BruteForce(problem).openings():
        for counts in product(range(4), repeat=len(nodes)):
            used = [entry for entry in zip(nodes, counts, strict=True) if entry[1]]
            for groups, alone in product(partitions(used), range(8 if needs.trucks_alone else 1)):
                trucks = groups + [()] * alone
                if all(len(t) <= needs.max_sites_per_truck for t in trucks) and suffices(problem, needs, trucks):
                    best = min(best, rent + needs.bike_cost * sum(counts) + needs.truck_cost * len(trucks))
    return best


@pytest.mark.parametrize("seed", range(60))
def test_small_fleets_are_as_cheap_as_any(seed):
    rng = np.random.default_rng(seed)
    kinds, status = ("stationary", "mobile") * 2, ["candidate"] * 3 + [rng.choice(["candidate", "open"])]
    sites = [
        Site(
            f"S{i}", 1, 1, "AABC"[i], kinds[i], float(rng.integers(20, 230)), float(rng.integers(400)), status=status[i]
        )
        for i in range(4)
    ]
    demand = float(rng.integers(320))
    problem, needs = setting(
        sites,
        demand,
        {"sites.stationary_count": rng.choice([None, None, 1])},
        bike_only_demand=demand * rng.choice([0, 0.5, 0.9]),
        truck_load=float(rng.integers(60, 400)),
        direct_load=float(rng.choice([0, 50, 120])),
        trucks_alone=seed % 3 == 0,
        max_sites_per_truck=int(rng.integers(1, 4)),
    )
    fleet = cheapest_fleet(problem, needs)
    assert (fleet.cost if fleet else math.inf) == pytest.approx(cheapest_by_trying(problem, needs))
    if fleet:
        check(problem, needs, fleet)


@pytest.mark.parametrize(
    "numbers", [{}, {"truck_load": 25_000, "max_sites_per_truck": 50}, {"bike_load": 3, "direct_load": 40}]
)
def test_sites_all_different_serve_any_demand_up_to_their_true_capacity(numbers):
    rng = np.random.default_rng(1)
    sites = [Site(f"S{i}", 1, 1, capacity=rng.uniform(100, 800), cost=rng.uniform(100, 600)) for i in range(120)]
    most = sum(site.capacity for site in sites)
    for share in (0.3, 0.9999):
        problem, needs = setting(sites, share * most, bike_only_demand=share * most, **numbers)
        check(problem, needs, cheapest_fleet(problem, needs))
    assert cheapest_fleet(*setting(sites, 1.001 * most, bike_only_demand=1.001 * most, **numbers)) is None


def test_of_equally_cheap_fleets_the_roomiest_is_chosen():
    sites = [Site(f"S{size}", 1, 1, capacity=size) for size in (110, 150, 120)]
    assert cheapest_fleet(*setting(sites, 100)).trucks == [[(2, 2)]]


def test_without_demand_only_forced_sites_are_paid_for():
    fleet = cheapest_fleet(*setting([Site("A", 1, 1), Site("B", 1, 1, cost=70, status="open")], 0))
    assert (fleet.trucks, fleet.idle_sites, fleet.cost) == ([], [2], 70)
