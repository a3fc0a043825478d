"""Costs and times worked out by hand.

The depot is at the origin, the site 5 km north of it, and the customers A and B make a 3-4-5 triangle with the site.
Trucks take 2.4 minutes a km and bikes 4.
"""

from dataclasses import replace

import numpy as np
import pytest

from core.model.evaluator import evaluate
from core.model.metric import MatrixMetric
from core.model.places import Customer
from core.model.plan import BikeRoute, Plan, Stop, Unserved
from tests.builders import plane_problem
from tests.model.triangle import PLAN, SITE, A, B, problem, truck


def times(tour):
    return [pytest.approx((visit.arrival, visit.start, visit.departure)) for visit in tour.visits]


def test_cost_is_sites_plus_vehicles_plus_kilometres():
    found = evaluate(problem(), PLAN)
    assert found.feasible
    assert [tour.km for tour in found.tours] == pytest.approx([10, 12])
    assert found.cost == pytest.approx(156 + 480 + 280 + 10 * 0.6 + 12 * 0.47)
    assert [tour.co2_kg for tour in found.tours] == pytest.approx([5.97, 0.948])


def test_the_truck_unloads_and_the_bike_leaves_when_the_site_is_ready():
    supply, bike = evaluate(problem(), PLAN).tours
    assert times(supply) == [(390, 390, 390), (402, 402, 417), (429, 429, 429)]
    assert times(bike) == [(540, 540, 540), (552, 552, 556), (572, 572, 576), (596, 596, 596)]


def test_loads_fall_with_each_drop():
    found = evaluate(problem(), PLAN)
    assert [[visit.load for visit in tour.visits] for tour in found.tours] == [[30, 0, 0], [30, 20, 0, 0]]
    assert found.open_sites == ((SITE, 30, 1, 2),)


def test_an_early_vehicle_waits():
    bike = evaluate(problem([A, replace(B, earliest=600)]), PLAN).tours[1]
    assert times(bike)[2:] == [(572, 600, 604), (624, 624, 624)]


def test_a_vehicle_leaves_late_rather_than_wait_at_its_first_stop():
    bike = evaluate(problem([replace(A, earliest=600), B]), PLAN).tours[1]
    assert times(bike)[:2] == [(588, 588, 588), (600, 600, 604)]


def test_a_reloading_bike_costs_one_wage():
    plan = replace(PLAN, bikes=(BikeRoute("M", (("A",), ("B",))),))
    found = evaluate(problem(changes={"bike.max_trips": 2, "bike.capacity": 20}), plan)
    bike = found.tours[1]
    assert found.feasible
    assert found.cost == pytest.approx(156 + 480 + 280 + 6 + 16 * 0.47)
    assert times(bike)[2:] == [(568, 568, 578), (598, 598, 602), (622, 622, 622)]
    assert [visit.trip for visit in bike.visits] == [1, 1, 2, 2, 2]
    assert (bike.trip_loads, bike.utilisation) == ((10, 20), 0.75)


def test_a_truck_carries_its_sites_throughput_and_its_direct_orders():
    plan = Plan(("M",), (truck("M", "B"),), (BikeRoute("M", (("A",),)),))
    found = evaluate(problem(), plan)
    assert found.feasible
    assert [visit.load for visit in found.tours[0].visits] == [30, 20, 0, 0]
    assert found.tours[0].visits[2].arrival == pytest.approx(417 + 12 + 3)


def test_twenty_orders_at_one_address_park_once():
    flats = [Customer(f"F{i}", 5, 0, demand=1) for i in range(20)]
    plan = Plan(trucks=(tuple(Stop("customer", flat.id) for flat in flats),))
    (tour,) = evaluate(plane_problem(flats, [], {"direct.mode": "any_truck"}), plan).tours
    assert tour.visits[-1].arrival == pytest.approx(390 + 12 + 3 + 20 * 4 + 12)


def test_coming_back_to_an_address_parks_again():
    people = [Customer("A", 5, 0), Customer("B", 10, 0), Customer("A2", 5, 0)]
    (tour,) = evaluate(
        plane_problem(people, [], {"direct.mode": "any_truck"}), Plan(trucks=(truck("A", "B", "A2"),))
    ).tours
    assert tour.visits[-1].arrival == pytest.approx(390 + 48 + 3 * (3 + 4))


def test_each_vehicle_drives_its_own_one_way_distances():
    km = np.array([[0, 1, 9, 9], [2, 0, 3, 9], [9, 9, 0, 4], [9, 5, 9, 0]], dtype=float)
    streets = replace(problem(), truck_metric=MatrixMetric(10 * km), bike_metric=MatrixMetric(km))
    assert [tour.km for tour in evaluate(streets, PLAN).tours] == [30, 12]
    assert evaluate(streets, replace(PLAN, bikes=(BikeRoute("M", (("B", "A"),)),))).tours[1].km == 27


def test_a_forced_site_is_paid_for_though_unused():
    spare = replace(SITE, id="spare", lat=20, cost=99, status="open")
    found = evaluate(problem(sites=[SITE, spare]), PLAN)
    assert found.feasible
    assert found.cost == pytest.approx(evaluate(problem(), PLAN).cost + 99)


def test_a_used_site_is_paid_for_though_unlisted():
    assert evaluate(problem(), replace(PLAN, open_sites=())).cost == evaluate(problem(), PLAN).cost


def test_vehicles_without_stops_cost_nothing():
    padded = replace(PLAN, trucks=(*PLAN.trucks, ()), bikes=(*PLAN.bikes, BikeRoute("M", ((),))))
    assert evaluate(problem(), padded) == evaluate(problem(), PLAN)


def test_listing_everyone_as_unserved_is_feasible_and_free():
    found = evaluate(problem(), Plan(unserved=(Unserved("A", "why"), Unserved("B", "why"))))
    assert (found.feasible, found.cost, len(found.unserved)) == (True, 0, 2)


def test_a_plan_survives_its_file_form():
    plan = replace(PLAN, trucks=(truck("M", "B"),), unserved=(Unserved("007", "too big"),), cost=1.5)
    assert Plan.from_dict(plan.to_dict()) == plan


def test_a_plan_made_from_its_own_views_keeps_its_starts_breaks_and_supplies():
    day = PLAN.of("bike")[0]._replace(start=600.0, break_after=1, supplies=(2,))
    plan = replace(PLAN, vehicles=(*PLAN.of("truck"), day))
    assert replace(plan, bikes=plan.bikes, trucks=[[tuple(stop) for stop in plan.trucks[0]]]) == plan
