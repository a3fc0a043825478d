"""Each rule is broken alone, and kept at its very limit."""

from dataclasses import replace

import numpy as np
import pytest

from core.model.evaluation import Rule
from core.model.evaluator import evaluate, with_shortest_days
from core.model.plan import BikeRoute, Plan, Unserved
from tests.model import waves
from tests.model.fleets import fleet_problem, random_plan, with_random_times
from tests.model.triangle import PLAN, SITE, A, B, problem, truck

ONLY_A = replace(PLAN, bikes=(BikeRoute("M", (("A",),)),))
DIRECT_B = replace(ONLY_A, trucks=(truck("M", "B"),))
OWN_TRUCK = replace(ONLY_A, trucks=(truck("M"), truck("B")))
TWO_TRIPS = replace(PLAN, bikes=(BikeRoute("M", (("A",), ("B",))),))
BOTH_OPEN = replace(PLAN, open_sites=("M", "M2"))
IN_CENTRE = [A, replace(B, district="Centre")]
HEAVY = [replace(A, weight_kg=7), replace(B, weight_kg=5)]
BY_E_VAN = replace(DIRECT_B, truck_types=("e-van",))
TWO_BIKES = replace(PLAN, bikes=(BikeRoute("M", (("A",),)), BikeRoute("M", (("B",),))))
MUST_WAIT = [replace(A, latest=552), replace(B, earliest=636)]
"""The bike leaves at 09:00 to be at A in time, waits for B, and is back at 11:00."""
PICKS_UP = [replace(A, pickup=25, pickup_kg=3), replace(B, weight_kg=5)]
EARLY_WAVES = waves.PLAN.with_starts([400, 540])


def changed(**changes):
    return problem(changes={key.replace("__", "."): value for key, value in changes.items()})


def with_site(**changes):
    return problem(sites=[replace(SITE, **changes)])


def two_sites(location):
    return problem(sites=[replace(SITE, location=location), replace(SITE, id="M2", location=location)])


def with_vans(second=B, **changes):
    """A truck that names no type is the van, which comes first."""
    vans = [{"name": name, "role": "truck", "zone_access": name == "e-van"} for name in ("van", "e-van")]
    fleet = {"vehicles": [*vans, {"name": "trike", "role": "bike"}], "direct.truck_free_districts": ["Centre"]}
    return problem([A, second], changes=fleet | changes)


def with_two_depots(of_b):
    return problem([A, replace(B, depot=of_b)], changes={"depots": waves.SETTINGS["depots"]})


def reloading(**changes):
    """Its trips are 6 and 10 km long."""
    return changed(bike__max_trips=2, **changes)


BROKEN = [
    (Rule.UNKNOWN_ID, "no customer Z", problem(), replace(PLAN, bikes=(BikeRoute("M", (("A", "Z", "B"),)),))),
    (Rule.UNKNOWN_ID, "no site M2", problem(), BOTH_OPEN),
    (Rule.SERVED_ONCE, "B is served 0 times", problem(), ONLY_A),
    (Rule.SERVED_ONCE, "B is served 2 times", problem(), replace(PLAN, trucks=DIRECT_B.trucks)),
    (Rule.SERVED_ONCE, "is listed as unserved", problem(), replace(PLAN, unserved=(Unserved("B", ""),))),
    (Rule.TIME_WINDOW, "1.0 min late at B", problem([A, replace(B, latest=571)]), PLAN),
    (Rule.HAND_OVER, "1.0 min late at M", with_site(ready=416), PLAN),
    (Rule.HAND_OVER, "1.0 min late at M", with_site(opens=526), PLAN),
    (Rule.SHIFT, "Bike 1 is 1.0 min late", with_site(closes=595), PLAN),
    (Rule.SHIFT, "Bike 1 is 1.0 min late", changed(bike__shift=("10:00", "10:55")), PLAN),
    (Rule.START, "Truck 1 starts 1.0 min too early", changed(truck__shift=("06:30", "17:00")), PLAN.with_starts([389])),
    (Rule.SHIFT, "Truck 1 is 1.0 min late", changed(truck__shift=("06:30", "07:08")), PLAN),
    (Rule.VEHICLE_CAPACITY, "Bike 1 carries 30", changed(bike__capacity=29.99), PLAN),
    (Rule.VEHICLE_CAPACITY, "Truck 1 carries 30", changed(truck__capacity=29), DIRECT_B),
    (Rule.SITE_CAPACITY, "M handles 30", with_site(capacity=29), PLAN),
    (Rule.SUPPLY, "0 truck visits", problem(), replace(PLAN, trucks=())),
    (Rule.SUPPLY, "2 truck visits", problem(), replace(PLAN, trucks=PLAN.trucks * 2)),
    (Rule.SUPPLY, "has no bike", two_sites(""), replace(PLAN, trucks=(truck("M", "M2"),))),
    (Rule.TRIPS, "2 trips", problem(), TWO_TRIPS),
    (Rule.SITE_CLOSED, "M is used", with_site(status="closed"), PLAN),
    (Rule.LOCATION, "L holds 2", two_sites("L"), BOTH_OPEN),
    (Rule.STATIONARY_COUNT, "asks for 1", changed(sites__stationary_count=1), PLAN),
    (Rule.DIRECT_MODE, "is off", changed(direct__mode="off"), DIRECT_B),
    (Rule.DIRECT_MODE, "supplies no site", problem(), OWN_TRUCK),
    (Rule.DIRECT_MODE, "the cap is 0", changed(direct__max_stops=0), DIRECT_B),
    (Rule.TRUCK_BAN, "serves B", problem([A, replace(B, access="bike")]), DIRECT_B),
    (Rule.TRUCK_BAN, "serves B", problem(IN_CENTRE, changes={"direct.truck_free_districts": ["Centre"]}), DIRECT_B),
    (Rule.TRUCK_BAN, "van has no zone access", with_vans(IN_CENTRE[1]), DIRECT_B),
    (Rule.ACCESS, "admits only truck", problem([A, replace(B, access="truck")]), PLAN),
    (Rule.ACCESS, "admits only trike/e-van", with_vans(replace(B, access="trike/e-van")), DIRECT_B),
    (Rule.UNKNOWN_ID, "no truck of the type trike", with_vans(), replace(PLAN, truck_types=("trike",))),
    (Rule.DELIVERS, "Truck 1 serves", changed(truck__delivers=False), DIRECT_B),
    (Rule.DELIVERS, "Bike 1 serves", changed(bike__delivers=False), PLAN),
    (Rule.DELIVERS, "e-van does not", with_vans(IN_CENTRE[1], **{"vehicles.e-van.delivers": False}), BY_E_VAN),
    (Rule.SUPPLIES, "Truck 1 supplies", changed(truck__supplies=False), PLAN),
    (Rule.VEHICLE_COUNT, "2 of the type bike; there are 1", changed(bike__count=1), TWO_BIKES),
    (Rule.VEHICLE_COUNT, "1 of the type e-van; there are 0", with_vans(**{"vehicles.e-van.count": 0}), BY_E_VAN),
    (Rule.ORDER_SIZE, "B, whose order is too large", changed(bike__max_order_size=15), PLAN),
    (Rule.PAYLOAD, "Bike 1 carries 12 kg", problem(HEAVY, changes={"bike.max_kg": 11.9}), PLAN),
    (Rule.PAYLOAD, "Truck 1 carries 12 kg", problem(HEAVY, changes={"truck.max_kg": 11.9}), DIRECT_B),
    (Rule.RANGE, "Truck 1 drives 10.0 km", changed(truck__range_km=9.9), PLAN),
    (Rule.RANGE, "Bike 1 drives 16.0 km", reloading(bike__range_km=15.9), TWO_TRIPS),
    (Rule.RANGE, "Bike 1 drives 10.0 km", reloading(bike__range_km=9.9, bike__battery_swap=True), TWO_TRIPS),
    (Rule.MAX_HOURS, "Bike 1 is out for 2.00 h", problem(MUST_WAIT, changes={"bike.max_hours": 1.99}), PLAN),
    (Rule.BREAK, "0.93 h without a break", changed(bike__break_minutes=30, bike__break_after_hours=0.9), PLAN),
    (Rule.BREAK, "break 1.0 min late", waves.problem({"bike.break_window": ("08:00", "08:31")}), waves.PLAN),
    (Rule.BREAK, "after visit 4, but makes 3", waves.problem(), waves.with_bike(break_after=4)),
    (Rule.TIME_WINDOW, "min late at B", waves.problem(customers=[waves.A, replace(waves.B, latest=558)]), waves.PLAN),
    (
        Rule.DEPOT,
        "carries B, which lies at east",
        waves.problem({"truck.depot": "west"}),
        waves.with_truck(depot="west"),
    ),
    (Rule.DEPOT, "carries B, which lies at west", with_two_depots("west"), DIRECT_B),
    (Rule.VEHICLE_CAPACITY, "Bike 1 carries 45", problem(PICKS_UP, changes={"bike.capacity": 44}), PLAN),
    (Rule.PAYLOAD, "Bike 1 carries 8 kg", problem(PICKS_UP, changes={"bike.max_kg": 7.9}), PLAN),
    (Rule.ORDER_SIZE, "A, whose pick-up is too large", problem(PICKS_UP, changes={"bike.max_order_size": 24}), PLAN),
    (Rule.VEHICLE_CAPACITY, "Truck 1 carries 20", waves.problem({"truck.capacity": 19}), waves.PLAN),
    (Rule.SUPPLY, "Supply 2 of site M gets 0 truck", waves.problem(), waves.with_truck(trips=((waves.AT_SITE,),))),
    (Rule.SUPPLY, "no trip takes it", waves.problem(), waves.with_bike(supplies=(1, 1))),
    (Rule.SUPPLY, "names supply 2 of site M", waves.problem({"sites.handover": "ready"}), EARLY_WAVES),
    (Rule.TRIPS, "Truck 1 makes 2 trips", waves.problem({"truck.max_trips": 1}), waves.PLAN),
    (Rule.TRIPS, "reloads at west", waves.problem(), waves.with_truck(depot="west")),
    (Rule.RANGE, "Truck 1 drives 20.0 km", waves.problem({"truck.range_km": 19.9}), waves.PLAN),
    (Rule.OFF_NETWORK, "B: in a lake", replace(problem(), off_network={"B": "in a lake"}), PLAN),
    (Rule.STATED_COST, "costs 927.64", problem(), replace(PLAN, cost=927.0)),
]

KEPT = {
    "service starts as the window ends": (problem([A, replace(B, latest=572)]), PLAN),
    "unloading ends as the site is ready": (with_site(opens=525), PLAN),
    "the bike is back as the site closes": (with_site(closes=596), PLAN),
    "everything is full": (
        problem(sites=[replace(SITE, capacity=30)], changes={"bike.capacity": 30, "truck.capacity": 30}),
        PLAN,
    ),
    "fractions add up to the capacity": (
        problem([replace(A, demand=0.1), replace(B, demand=0.2)], changes={"bike.capacity": 0.3}),
        PLAN,
    ),
    "nothing is ordered": (problem([replace(A, demand=0), replace(B, demand=0)]), PLAN),
    "blank locations are not alternatives": (two_sites(""), BOTH_OPEN),
    "direct stops reach the cap": (changed(direct__max_stops=1), DIRECT_B),
    "any truck has no cap": (changed(direct__mode="any_truck", direct__max_stops=0), OWN_TRUCK),
    "bans are lifted": (problem([A, replace(B, access="bike")], changes={"direct.lift_bans": True}), DIRECT_B),
    "bikes serve a truck-free district": (
        problem(IN_CENTRE, changes={"direct.truck_free_districts": ["Centre"]}),
        PLAN,
    ),
    "a truck has zone access": (with_vans(IN_CENTRE[1]), BY_E_VAN),
    "access names the type": (with_vans(replace(B, access="trike/e-van")), BY_E_VAN),
    "a truck that does not deliver supplies": (changed(truck__delivers=False), PLAN),
    "every vehicle is in use": (changed(bike__count=2, truck__count=1), TWO_BIKES),
    "the payload holds for each trip": (
        problem(HEAVY, changes={"bike.max_kg": 7, "bike.max_trips": 2, "truck.max_kg": 12}),
        TWO_TRIPS,
    ),
    "the range is used up": (reloading(bike__range_km=16, truck__range_km=10), TWO_TRIPS),
    "each trip has a fresh battery": (reloading(bike__range_km=10, bike__battery_swap=True), TWO_TRIPS),
    "the day is as long as it may be": (problem(MUST_WAIT, changes={"bike.max_hours": 2}), PLAN),
    "leaving later shortens the day": (problem([A, MUST_WAIT[1]], changes={"bike.max_hours": 56 / 60}), PLAN),
    "the day ends as a break is due": (changed(bike__break_minutes=30, bike__break_after_hours=56 / 60), PLAN),
    "the break starts as its window ends": (waves.problem({"bike.break_window": ("08:00", "08:32")}), waves.PLAN),
    "the break is no part of the hours": (waves.problem({"bike.max_hours": 37 / 60}), waves.PLAN),
    "an order lies at the truck's depot": (with_two_depots("east"), DIRECT_B),
    "a pick-up fills the bike": (problem(PICKS_UP, changes={"bike.capacity": 45, "bike.max_kg": 8}), PLAN),
    "a pick-up takes no room at the site": (problem(PICKS_UP, [replace(SITE, capacity=30)]), PLAN),
    "a pick-up leaves the bike on its return": (waves.problem({"bike.capacity": 25}), waves.PLAN),
    "each of a truck's trips fills it at most": (waves.problem({"truck.capacity": 20}), waves.PLAN),
    "the stated cost is rounded to cents": (problem(), replace(PLAN, cost=927.64)),
    "an unserved customer is listed": (problem(), replace(ONLY_A, unserved=(Unserved("B", "too big"),))),
}


@pytest.mark.parametrize(("rule", "words", "case", "plan"), BROKEN, ids=[f"{row[0]}: {row[1]}" for row in BROKEN])
def test_a_broken_rule_is_the_only_violation(rule, words, case, plan):
    (violation,) = evaluate(case, plan).violations
    assert violation.rule == rule
    assert words in violation.message


def test_every_rule_has_a_case():
    assert {row[0] for row in BROKEN} == set(Rule)


@pytest.mark.parametrize("name", KEPT)
def test_the_limit_itself_is_allowed(name):
    assert evaluate(*KEPT[name]).violations == ()


def test_all_violations_are_listed_together():
    found = evaluate(changed(bike__capacity=5), Plan(bikes=ONLY_A.bikes))
    assert {violation.rule for violation in found.violations} == {Rule.VEHICLE_CAPACITY, Rule.SUPPLY, Rule.SERVED_ONCE}


@pytest.mark.parametrize(("latest", "minutes"), [(552, 120), (582, 90), (900, 56)])
def test_wages_pay_only_for_the_waiting_that_a_later_start_cannot_save(latest, minutes):
    case = problem([replace(A, latest=latest), MUST_WAIT[1]], changes={"bike.cost_per_hour": 30, "co2_price": 100})
    co2_kg = 10 * 0.597 + 12 * 0.079
    assert evaluate(case, PLAN).cost == pytest.approx(927.64 + minutes / 2 + co2_kg / 10)


def test_shortest_days_never_make_a_valid_plan_invalid_or_dearer():
    """Random plans break many rules of load and access, so only those that times can break must hold."""
    timed = {Rule.TIME_WINDOW, Rule.HAND_OVER, Rule.SHIFT, Rule.START, Rule.MAX_HOURS, Rule.BREAK, Rule.SUPPLY}
    cheaper = set()
    for seed in range(80):
        case, rng = fleet_problem(seed, 3, ("max_hours",) * (seed % 2), all_rules=True), np.random.default_rng(seed)
        for plan in (with_random_times(case, random_plan(case, rng), rng) for _ in range(6)):
            before = evaluate(case, plan)
            if timed.isdisjoint(rule for rule, _ in before.violations):
                after = with_shortest_days(case, plan)[1]
                assert after.violations == before.violations and after.cost <= before.cost + 1e-3, seed
                cheaper |= {case.on_arrival} if after.cost < before.cost - 1 else set()
    assert cheaper == {False, True}
