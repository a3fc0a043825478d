"""The reasons for breaks, pick-ups, orders at certain depots, trucks that reload and hand-over on arrival."""

from dataclasses import replace

import pytest

from core.city.build import build_problem
from core.solver.reasons.explain import LEFT_OVER
from tests.solver.test_reasons import (
    EARLY,
    HEAVY,
    REST,
    VAN,
    C,
    M,
    case,
    explain,
    left_out,
    one_reason_whose_advice_works,
    several,
)
from tests.solver.test_reasons_fleets import DEPOTS

ARRIVAL = {"sites__handover": "arrival"}
ONE_VAN = {"sites": [], "direct__mode": "any_truck", "truck__count": 1, "truck__capacity": 100}
CASES = {
    "large pick-up": (case([replace(C, pickup=90)]), "the pick-up exceeds a bike's capacity of 77", "capacity to 90"),
    "heavy pick-up": (
        case([replace(C, pickup_kg=40)], bike__max_order_kg=30),
        "no pick-up heavier than 30",
        "max_order_kg to 40",
    ),
    "pick-up and order": (
        case([HEAVY, replace(C, id="P", pickup_kg=130)], bike__max_kg=80),
        "the order or pick-up",
        "max_kg to 130",
    ),
    "pick-ups fill the supply truck": (
        case([C, *several(2, pickup=80)], direct__mode="supply_trucks", truck__capacity=100),
        "the supply truck has no room within its 100",
        "truck.capacity to 16",
    ),
    "no truck left at its depot": (
        case(
            [replace(C, depot="east", lon=99)],
            depots=DEPOTS,
            vehicles=[VAN, VAN | {"name": "eastern", "depot": "east", "count": 0}],
            direct__mode="any_truck",
        ),
        "By eastern: no eastern is left",
        "vehicles.eastern.count to 1",
    ),
    "a truck's trips": (
        case(several(3, demand=90), truck__max_trips=2, **ONE_VAN),
        "no truck is left",
        "or raise truck.max_trips to 3",
    ),
    "no truck for a further supply": (
        case(several(2, demand=70), truck__count=1, truck__capacity=100, **ARRIVAL),
        "no truck is left to supply the site",
        "truck.count to 2",
    ),
    "no supply is large enough": (
        case(several(2, demand=70), truck__capacity=60, **ARRIVAL),
        "no room within its 60",
        "truck.capacity to 70",
    ),
    "the first supply is too late": (
        case([EARLY], [replace(M, opens=470)], bike__shift=("06:00", "17:00"), **ARRIVAL),
        "the site opens at 07:50, too late to unload in time for the window",
        "column opens to 07:30",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_each_rule_is_named_with_a_remedy_that_works(name):
    scenario, rule, remedy = CASES[name]
    text = one_reason_whose_advice_works(scenario)
    assert rule in text and remedy in text and "ready" not in text


@pytest.mark.parametrize(
    "scenario",
    [
        case([replace(C, service_minutes=90)], bike=REST | {"break_window": ("11:00", "12:00")}),
        case([EARLY], bike__shift=("06:00", "17:00"), **ARRIVAL),
        case([replace(C, pickup=70)], [replace(M, capacity=10)], truck__capacity=10),
    ],
    ids=["the break fits", "ready is not used", "a pick-up needs no room at the site"],
)
def test_a_rule_that_does_not_bind_is_not_blamed(scenario):
    assert left_out(build_problem(scenario))["C"].text == LEFT_OVER and explain(scenario) == {}
