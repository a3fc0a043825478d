"""With several types and depots, a reason names the smallest change, and following it serves the customer."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from core.city.build import build_problem
from core.model.places import Customer, Site
from core.solver.reasons.explain import IN_THIS_PLAN, LEFT_OVER
from tests.builders import mixed_fleet_problem, plane_problem
from tests.solver.test_reasons import (
    BULKY,
    VAN,
    C,
    M,
    advice_for_one_customer_works,
    case,
    left_out,
    one_reason_whose_advice_works,
    several,
)

LORRY = {"name": "lorry", "role": "truck", "delivers": False}
TRIKE = {"name": "trike", "role": "bike"}
DEPOTS = [{"id": "west", "lat": 0, "lon": 0}, {"id": "east", "lat": 0, "lon": 100}]


def test_six_types_give_two_short_sentences_that_lead_with_the_count():
    fleet = [
        LORRY,
        VAN | {"name": "diesel"},
        VAN | {"name": "short", "zone_access": True, "range_km": 1, "max_kg": 1},
        VAN | {"name": "e-van", "zone_access": True, "capacity": 200, "count": 1},
        TRIKE | {"max_kg": 1},
        TRIKE | {"name": "light", "capacity": 10, "max_kg": 1},
    ]
    customers = several(6, demand=100, weight_kg=5, district="Old")
    scenario = case(customers, vehicles=fleet, direct={"mode": "any_truck", "truck_free_districts": ["Old"]})
    assert one_reason_whose_advice_works(scenario) == (
        "By e-van: no e-van is left (the fleet has 1). Raise vehicles.e-van.count to 3. "
        f"By diesel: the district is truck-free. Set vehicles.diesel.zone_access to true. {IN_THIS_PLAN}"
    )


def test_a_type_that_needs_more_changes_is_not_named():
    text = one_reason_whose_advice_works(case([BULKY], vehicles=[LORRY, VAN | {"capacity": 10}, TRIKE]))
    assert text == "By trike: the order exceeds the trike's capacity of 77. Raise vehicles.trike.capacity to 90."


def test_the_supply_trucks_that_ran_out_are_named():
    fleet = [VAN | {"supplies": False}, LORRY | {"count": 1, "capacity": 100}, TRIKE, TRIKE | {"name": "quad"}]
    text = one_reason_whose_advice_works(case(several(2, demand=70), [M, Site("N", 3, 1)], vehicles=fleet))
    assert text == (
        "By trike or quad: no lorry is left to supply the site (the fleet has 1). Raise vehicles.lorry.count to 2. "
        + IN_THIS_PLAN
    )


def test_a_count_is_not_blamed_when_a_further_truck_could_not_help():
    fleet = [LORRY | {"count": 1, "capacity": 100}, TRIKE]
    text = one_reason_whose_advice_works(case(several(2, demand=70), vehicles=fleet))
    assert "vehicles.lorry.capacity to 140" in text and "count" not in text and "add rows" not in text


def test_each_type_starts_at_its_own_depot():
    fleet = [VAN | {"name": d["id"], "depot": d["id"], "range_km": 10, "max_hours": 2} for d in DEPOTS]
    changes = {"depots": DEPOTS, "vehicles": fleet, "direct.mode": "any_truck"}
    text = one_reason_whose_advice_works(plane_problem([Customer("C", 0, 92)], [], changes).scenario)
    assert text == "By east: the tour exceeds the east's range of 10 km. Raise vehicles.east.range_km to 16."


@pytest.mark.parametrize(("access", "cause"), [("truck", "admits trucks only"), ("lorry", "does not admit the trike")])
def test_access_may_keep_a_bike_out(access, cause):
    assert cause in one_reason_whose_advice_works(case([replace(C, access=access)], vehicles=[LORRY, TRIKE]))


@pytest.mark.parametrize(
    ("limit", "advice"),
    [({"range_km": 7}, "range_km to 8"), ({"max_kg": 30}, "max_kg to 50"), ({"max_hours": 1}, "max_hours to 3.5")],
)
def test_a_direct_stop_counts_the_supply_trucks_whole_tour(limit, advice):
    """The site is ready at 09:00, so the truck cannot avoid waiting for the window."""
    customers = [replace(C, weight_kg=25, access="bike"), replace(BULKY, weight_kg=25, earliest=700, access="van")]
    scenario = case(customers, vehicles=[VAN | limit, TRIKE], direct__mode="supply_trucks")
    assert f"vehicles.van.{advice}" in one_reason_whose_advice_works(scenario)


def test_no_rule_is_blamed_while_any_type_has_room():
    fleet = [LORRY | {"count": 0}, VAN, TRIKE | {"count": 0}, TRIKE | {"name": "light"}]
    assert left_out(build_problem(case(vehicles=fleet)))["C"].text == LEFT_OVER


def test_a_customer_beyond_every_type_is_told_so_once():
    changes = {"depots": DEPOTS, "vehicles": [LORRY, VAN, TRIKE]}
    text = left_out(plane_problem([Customer("C", 7000, 0)], [M], changes))["C"].text
    assert text.count("beyond a day's reach") == 1 and "depots" in text


LIMITS = {
    "count": [0, 1, 1, 2],
    "max_kg": [12, 40],
    "range_km": [5, 14],
    "max_hours": [0.3, 1.2],
    "capacity": [20, 60],
    "delivers": [False],
    "shift": [("05:00", "08:00"), ("06:00", "12:00"), ("11:00", "20:00")],
}


@settings(max_examples=50)
@given(st.integers(0, 999), st.data())
def test_following_any_advice_serves_the_customer_and_displaces_nobody(seed, data):
    problem = mixed_fleet_problem(seed, 10, 2)
    changes = {
        "direct.mode": data.draw(st.sampled_from(["off", "supply_trucks", "any_truck"])),
        "vehicles.trike.max_trips": data.draw(st.integers(1, 3)),
        "vehicles.van.supplies": data.draw(st.booleans()),
    }
    for vehicle in problem.vehicles:
        for key in data.draw(st.lists(st.sampled_from(list(LIMITS)), min_size=1, max_size=2)):
            changes[f"vehicles.{vehicle.name}.{key}"] = data.draw(st.sampled_from(LIMITS[key]))
    advice_for_one_customer_works(problem, changes, data)
