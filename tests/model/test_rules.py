"""Each rule is broken alone, and kept at its very limit."""

from dataclasses import replace

import pytest

from core.model.evaluation import Rule
from core.model.evaluator import evaluate
from core.model.plan import BikeRoute, Plan, Unserved
from tests.model.triangle import PLAN, SITE, A, B, problem, truck

ONLY_A = replace(PLAN, bikes=(BikeRoute("M", (("A",),)),))
DIRECT_B = replace(ONLY_A, trucks=(truck("M", "B"),))
OWN_TRUCK = replace(ONLY_A, trucks=(truck("M"), truck("B")))
TWO_TRIPS = replace(PLAN, bikes=(BikeRoute("M", (("A",), ("B",))),))
BOTH_OPEN = replace(PLAN, open_sites=("M", "M2"))
IN_CENTRE = [A, replace(B, district="Centre")]


def changed(**changes):
    return problem(changes={key.replace("__", "."): value for key, value in changes.items()})


def with_site(**changes):
    return problem(sites=[replace(SITE, **changes)])


def two_sites(location):
    return problem(sites=[replace(SITE, location=location), replace(SITE, id="M2", location=location)])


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
