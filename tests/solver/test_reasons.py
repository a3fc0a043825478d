"""A reason names the rule that binds, and following its advice serves the customer."""

from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import microhub
from core.city.build import build_problem
from core.cli.main import main
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.places import SECOND_WINDOW, Customer, Site
from core.model.plan import Plan, Unserved
from core.model.scenario import Scenario
from core.solver.options import SolveOptions
from core.solver.reasons.changes import followed
from core.solver.reasons.checks import Limit
from core.solver.reasons.explain import LEFT_OVER, reasons
from core.solver.solve import solve
from tests.solver.test_properties import problems

DATA = Path(__file__).parent / "data"
QUICK = SolveOptions(iterations=300)
PLANE = {"distances.source": "plane", "main_depot.lat": 0, "main_depot.lon": 0, "direct.mode": "off"}
M, S = Site("M", 3, 0), Site("S", 3, 1, kind="stationary")
C = Customer("C", 4, 0)


def explain(scenario):
    problem = build_problem(scenario, None)
    result = solve(problem, QUICK)
    found = reasons(problem, result.evaluation)
    assert result.plan.unserved == result.evaluation.unserved == tuple((id_, r.text) for id_, r in found.items())
    return found


def one_reason_whose_advice_works(scenario):
    [reason] = set(explain(scenario).values())
    assert reason.remedies
    for remedy in reason.remedies:
        assert all(change.text[1:] in reason.text for change in remedy)
        assert explain(followed(scenario, remedy)) == {}, remedy
    return reason.text


def case(customers=(C,), sites=(M,), **changes):
    tables = {"customers.rows": customers, "sites.rows": sites}
    base = {key: value for key, value in PLANE.items() if "depots" not in changes or "main_depot" not in key}
    return Scenario().with_changes(base | tables | {key.replace("__", "."): value for key, value in changes.items()})


def several(count, **fields):
    return [replace(C, id=f"C{number}", **fields) for number in range(count)]


BULKY, EARLY = replace(C, id="bulky", demand=90), replace(C, latest=480)
FULL_BIKES = several(8, demand=70)
HEAVY, ONE_BIKE = replace(C, weight_kg=120), {"bike__count": 1, "bike__max_trips": 2}
VAN = {"name": "van", "role": "truck"}
REST = {"break_minutes": 30, "break_after_hours": 0.25, "break_window": ("06:00", "06:30")}
CASES = {
    Limit.SITE_KINDS: (case(sites__kinds="stationary"), "only stationary sites may open", 'sites.kinds to "both"'),
    Limit.FORCED_CLOSED: (case(sites__force_closed=["M"]), "forced closed", "M out of sites.force_closed"),
    Limit.SITE_STATUS: (case(sites=[replace(M, status="closed")]), "is closed", "column status to candidate for M"),
    Limit.STATIONARY_COUNT: (
        case(FULL_BIKES, [M, S], sites__stationary_count=0),
        "fixed at 0",
        "sites.stationary_count",
    ),
    Limit.DIRECT_MODE: (case(sites=[], direct__mode="supply_trucks"), "there is no site", 'direct.mode to "any_truck"'),
    Limit.DISTRICT_BAN: (
        case([replace(BULKY, district="Old")], direct__mode="any_truck", direct__truck_free_districts=["Old"]),
        "district is truck-free",
        "Old out of direct.truck_free_districts",
    ),
    Limit.ACCESS: (case([replace(BULKY, access="bike")], direct__mode="any_truck"), "bikes only", "column access"),
    Limit.MAX_STOPS: (
        case([C, BULKY], direct__mode="supply_trucks", direct__max_stops=0),
        "limit of direct stops (0)",
        "direct.max_stops to 1",
    ),
    Limit.CAPACITY: (case([BULKY, replace(C, demand=80.5)]), "a bike's capacity of 77", "bike.capacity to 90"),
    Limit.MOBILE_CAPACITY: (case(several(9, demand=70)), "no room within its 500", "column capacity to 630 for M"),
    Limit.STATIONARY_CAPACITY: (case(sites=[replace(S, capacity=5)]), "within its 5", "column capacity to 6 for S"),
    Limit.SUPPLY_CAPACITY: (case(FULL_BIKES[:3], truck__capacity=100), "truck has no room", "truck.capacity to 210"),
    Limit.WINDOW: (case([replace(C, latest=1)]), "window closes before a bike", "window to 09:15 (column latest)"),
    Limit.READY_TOO_LATE: (case([EARLY], bike__shift=("06:00", "17:00")), "ready at 09:00", "ready to 07:45 for M"),
    Limit.SHIFT_START: (
        case([replace(C, latest=600)], bike__shift=("11:00", "17:00")),
        "bikes' shift starts at 11:00",
        "bike.shift at 09:45",
    ),
    Limit.READY_TOO_EARLY: (case(sites=[replace(M, opens=0, ready=0)]), "no truck can supply", "ready to 07:00"),
    Limit.OPENS: (case(sites=[replace(M, opens=535)]), "opens at 08:55", "column opens to 08:45 for M"),
    Limit.SUPPLY_START: (case(truck__shift=("09:00", "17:00")), "too late to supply", "truck.shift at 08:30"),
    Limit.SUPPLY_END: (case(truck__shift=("06:30", "06:45")), "back from the site", "truck.shift at 07:00"),
    Limit.CLOSES: (case(sites=[replace(M, closes=545)]), "closes at 09:05", "column closes to 09:15 for M"),
    Limit.SHIFT_END: (case(bike__shift=("09:00", "09:05")), "bikes' shift ends at 09:05", "bike.shift at 09:15"),
    Limit.COUNT: (case(FULL_BIKES[:3], bike__count=0), "no bike is left (the fleet has 0)", "bike.count to 3"),
    Limit.SUPPLY_COUNT: (
        case(FULL_BIKES[:2], [M, S], truck__count=1, truck__capacity=100),
        "no truck is left to supply the site (the fleet has 1)",
        "truck.count to 2",
    ),
    Limit.DELIVERS: (case(bike__delivers=False), "a bike does not deliver", "bike.delivers to true"),
    Limit.SUPPLIES: (case(truck__supplies=False), "does not supply sites", "truck.supplies to true"),
    Limit.ZONE_ACCESS: (
        case(
            [replace(C, district="Old")], vehicles=[VAN], direct={"mode": "any_truck", "truck_free_districts": ["Old"]}
        ),
        "By van: the district is truck-free",
        "vehicles.van.zone_access to true",
    ),
    Limit.MAX_TRIPS: (case(FULL_BIKES[:3], **ONE_BIKE), "no bike is left", "or raise bike.max_trips to 3"),
    Limit.ORDER_SIZE: (case(bike__max_order_size=0.5), "no order larger than 0.5", "bike.max_order_size to"),
    Limit.ORDER_WEIGHT: (case([HEAVY], bike__max_order_kg=30), "no order heavier than 30 kg", "max_order_kg to 120"),
    Limit.PAYLOAD: (case([HEAVY], bike__max_kg=80), "a bike's payload of 80 kg", "bike.max_kg to 120"),
    Limit.SUPPLY_PAYLOAD: (case([HEAVY], truck__max_kg=100), "within its payload of 100 kg", "truck.max_kg to 120"),
    Limit.RANGE: (case(bike__range_km=1.5), "the tour exceeds a bike's range of 1.5 km", "bike.range_km to 2"),
    Limit.BATTERY_SWAP: (
        case(FULL_BIKES[:2], bike__range_km=3, **ONE_BIKE),
        "no bike is left",
        "or set bike.battery_swap to true",
    ),
    Limit.SUPPLY_RANGE: (case(truck__range_km=5), "supplying the site exceeds a truck's range", "truck.range_km to 6"),
    Limit.MAX_HOURS: (case(bike__max_hours=0.1), "a bike's longest day of 0.1 h", "bike.max_hours to 0.25"),
    Limit.SUPPLY_HOURS: (case(truck__max_hours=0.25), "supplying the site exceeds", "truck.max_hours to 0.5"),
    Limit.BREAK: (
        case([replace(C, service_minutes=90)], bike=REST),
        "the tour takes over 0.25 h, and a bike's break (starting 06:00–06:30) does not fit",
        "bike.break_after_hours to 1.75",
    ),
    Limit.SUPPLY_BREAK: (case(truck=REST), "supplying the site takes over 0.25 h", "truck.break_after_hours to 0.5"),
    Limit.DEPOT: (
        case([replace(C, depot="east")], depots=[{"id": name, "lat": 0, "lon": 0} for name in ("west", "east")]),
        "the order lies at east, and a truck starts at west",
        "column depot",
    ),
}


@pytest.mark.parametrize("limit", [limit for limit in Limit if limit is not Limit.CUT_OFF])
def test_every_limit_is_named_with_a_remedy_that_works(limit):
    """The one that takes streets is in test_reasons_streets.py."""
    scenario, rule, remedy = CASES[limit]
    text = one_reason_whose_advice_works(scenario)
    assert rule in text and remedy in text
    assert not [key for key in scenario.idle_keys() if key in text]


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"sites.count": 1, "sites.kinds": "mobile", "sites.mobile_capacity": 40}, "sites.mobile_capacity"),
        ({"customers.window_starts": ("07:00", "07:00"), "customers.window_hours": 1}, "customers.window_hours"),
        ({"sites.opens": "08:55"}, "sites.opens"),
        ({"sites.kinds": "none"}, "sites.kinds"),
        ({"sites.count": 0}, "sites.count"),
    ],
)
def test_generated_tables_are_changed_by_their_keys(changes, key):
    small = {"customers.count": 12, "sites.count": 3, "direct.mode": "off"}
    texts = set()
    for reason in set(explain(scenario := Scenario().with_changes(small | changes)).values()):
        texts.add(reason.text)
        for remedy in reason.remedies:
            assert reason not in explain(followed(scenario, remedy)).values()
    assert texts and all(key in text and "column" not in text for text in texts)


def test_an_evening_shift_names_the_sites_closing_time():
    text = one_reason_whose_advice_works(microhub.load(DATA / "evening-shift"))
    assert text.startswith("By bike: the site closes at 17:00, before a bike can be back. Set sites.closes to 18:15.")


def test_bulky_orders_name_the_cap_on_direct_stops():
    assert "direct.max_stops to 8" in one_reason_whose_advice_works(microhub.load(DATA / "bulky-orders-reason"))


def test_the_reason_repeats_that_a_second_window_is_not_used():
    assert "second window is not used" in one_reason_whose_advice_works(microhub.load(DATA / "window-second-ignored"))


def test_only_a_customer_with_a_second_window_is_told_of_it():
    found = explain(case([EARLY, replace(EARLY, id="two", extras=((SECOND_WINDOW, "14:00–16:00"),))]))
    assert ["second window" in reason.text for reason in found.values()] == [False, True]


def test_the_command_leads_with_the_unserved_and_counts_equal_reasons(tmp_path, capsys):
    status = main(["solve", str(DATA / "bulky-orders-reason"), "--out", str(tmp_path), "--iterations", "300"])
    out = capsys.readouterr().out
    assert status == 1 and out.startswith("This plan leaves 3 of 9 customers unserved.")
    assert "3 unserved (" in out and out.count("direct.max_stops") == 1 and "optim" not in out
    summary = (tmp_path / "summary.csv").read_text("utf-8-sig").splitlines()
    assert "stops,6,,Stops" in summary
    assert [row for row in summary if row.startswith("cost_per_stop,") and row.endswith(",Cost per stop")]


def left_out(problem):
    plan = Plan(unserved=tuple(Unserved(customer.id, "") for customer in problem.customers))
    return reasons(problem, evaluate(problem, plan))


def test_no_rule_is_blamed_for_what_the_search_left_over():
    assert left_out(build_problem(case()))["C"].text == LEFT_OVER


def test_customers_off_the_streets_share_one_reason():
    causes = {"C0": "2.0 km from the nearest loaded street", "C1": "1,204.5 km from the nearest loaded street"}
    [reason] = set(left_out(replace(build_problem(case(several(2))), off_network=causes)).values())
    assert "2.0–1,204.5 km from the nearest loaded street" in reason.text and "distances.source" in reason.text


def test_a_depot_on_another_continent_is_not_answered_with_longer_shifts():
    [reason] = explain(case(main_depot__lat=7000, direct__mode="any_truck")).values()
    assert "main_depot" in reason.text and "shift" not in reason.text


@settings(max_examples=60)
@given(problems(), st.data())
def test_following_any_advice_serves_the_customer_and_displaces_nobody(problem, data):
    changes = {
        "bike.shift": data.draw(st.sampled_from([("09:00", "17:00"), ("06:00", "12:00"), ("13:00", "22:00")])),
        "truck.shift": data.draw(st.sampled_from([("06:30", "17:00"), ("05:00", "08:00"), ("10:00", "20:00")])),
        "sites.kinds": data.draw(st.sampled_from(["both", "both", "mobile", "stationary", "none"])),
    }
    advice_for_one_customer_works(problem, changes, data)


def advice_for_one_customer_works(problem, changes, data):
    scenario = problem.scenario.with_changes(changes)

    def built(scenario):
        return replace(build_problem(scenario), truck_metric=problem.truck_metric, bike_metric=problem.bike_metric)

    try:
        before = solve(built(scenario), QUICK)
    except InputError:
        assume(False)
    found = reasons(built(scenario), before.evaluation)
    assume(found)
    chosen = data.draw(st.sampled_from(list(found)))
    assert found[chosen].remedies, found[chosen].text
    # The other unserved customers are kept out, or they might take the room that the advice makes.
    others = dict.fromkeys(found.keys() - {chosen}, "kept out")
    for remedy in found[chosen].remedies:
        after = solve(replace(built(followed(scenario, remedy)), off_network=others), QUICK, warm_start=before.plan)
        assert after.evaluation.feasible
        assert {entry.id for entry in after.plan.unserved} == others.keys(), remedy
