"""A method that proves or shortens something runs only on the parts of the model that it names."""

from dataclasses import replace

import pytest

from core.construction import merging
from core.milp.bound import relaxation
from core.milp.exact import days
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.scenario import setting_fields
from core.model.settings.tables import format_of
from core.model.support import EXTENSIONS, SEVERAL_SUPPLIES, WORKING_DAY, unsupported
from core.solver import exact
from core.solver.method import PRESETS
from core.solver.options import SolveOptions
from core.solver.solve import solve
from core.studies.appraisal import batch
from tests.builders import plane_problem, random_problem, whole_day_problem
from tests.model.fleets import fleet_problem

# A new key or column fails here until each method either supports it or is known to lack it.
WHOLE_DAY = WORKING_DAY | SEVERAL_SUPPLIES
METHODS = {
    "bound": (relaxation.SUPPORTED, {"distances.file"}),
    "merging": (merging.SUPPORTED, set()),
    "appraisal": (batch.SUPPORTED, set()),
    "exact": (exact.SUPPORTED, {"max_trips", "cost_per_hour", "max_hours", "parking_by_district", *WHOLE_DAY}),
    "enumeration": (days.SUPPORTED, WHOLE_DAY - {"customers.depot"}),
}


@pytest.mark.parametrize("method", METHODS)
def test_each_method_knows_every_key(method):
    supported, lacking = METHODS[method]
    assert (supported | lacking, supported & lacking) == (EXTENSIONS, set())


def test_no_key_is_added_to_format_1():
    """It would count as part of the paper's model, which every method supports. Give it `since`."""
    assert sum(format_of(field) == 1 for _, field in setting_fields()) == 62


def test_keys_and_columns_in_use_are_named_as_the_scenario_spells_them():
    problem = random_problem(1, changes={"truck.load_minutes": 5, "bike.count": 0, "bike.order_minutes": 1})
    assert unsupported(problem, set()) == ["truck.load_minutes", "bike.count"]
    handled = replace(problem, sites=tuple(replace(site, handling_cost=0.2) for site in problem.sites))
    assert unsupported(handled, {"count", "load_minutes"}) == ["sites.handling_cost"]
    assert "truck.parking_by_district" in exact.exact_obstacle(
        random_problem(1, 12, changes={"truck.parking_by_district": {"North": 1}})
    )


def test_an_unknown_key_withholds_the_bound_and_the_merging(monkeypatch):
    one = random_problem(1, 1)
    orders = [replace(one.customers[0], id=str(number), demand=1) for number in range(30)]
    problem = plane_problem(orders, one.sites, {"bike.cruise_kmh": 30, "direct.mode": "off"})
    assert relaxation.lower_bound(problem).total > 0 and merging.merge_orders(problem)
    for method in (relaxation, merging):
        monkeypatch.setattr(method, "SUPPORTED", method.SUPPORTED - {"cruise_kmh"})
    assert relaxation.lower_bound(problem).total == 0 and merging.merge_orders(problem) is None


def test_merged_orders_cost_and_last_as_long_as_single_ones():
    merged_some = 0
    for seed in range(12):
        base = fleet_problem(3 * seed + 1, 6)
        changes = {"direct.mode": "any_truck", "depots": base.scenario.depots, "vehicles": base.scenario.vehicles}
        small = (replace(c, demand=1, weight_kg=0.5, service_minutes=0.5, access="") for c in base.customers)
        orders = [replace(c, id=f"{c.id}-{copy}") for c in small for copy in range(5)]
        problem = plane_problem(orders, base.sites, changes | {"sites.handling_cost": 0.3})
        if merged := merging.merge_orders(problem):
            result = solve(merged.problem, SolveOptions(iterations=100))
            found = evaluate(problem, merged.expand(result.plan))
            assert found.violations == () and found.cost == pytest.approx(result.cost)
            merged_some += any(tour.vehicle.order_minutes for tour in found.tours)
    assert merged_some >= 3


@pytest.mark.parametrize("key", ["bike.break_minutes", "truck.max_trips", "sites.handover"])
def test_the_papers_method_names_a_key_of_the_whole_day(key):
    problem = random_problem(1, changes={key: "arrival" if key == "sites.handover" else 2})
    with pytest.raises(InputError, match=f"^{key}: the paper's method"):
        solve(problem, SolveOptions(iterations=10, method=PRESETS["paper"]))


@pytest.mark.parametrize("seed", range(4))
def test_merged_orders_keep_their_depots_pick_ups_and_breaks(seed):
    base = whole_day_problem(seed, 8, changes={"sites.handover": ["ready", "arrival"][seed % 2]})
    small = [replace(c, demand=1, weight_kg=0.5, service_minutes=0.5, pickup_kg=0, access="") for c in base.customers]
    orders = [
        replace(c, id=f"{c.id}-{copy}", pickup=2.0 * (copy % 2), depot=["south", "north"][copy // 6])
        for c in small
        for copy in range(12)
    ]
    keys = ("direct.mode", "sites.handover", "depots", "vehicles")
    problem = plane_problem(orders, base.sites, {key: base.scenario.get(key) for key in keys})
    merged = merging.merge_orders(problem)
    result = solve(merged.problem, SolveOptions(iterations=200))
    found = evaluate(problem, merged.expand(result.plan))
    assert found.violations == () and found.cost == pytest.approx(result.cost)
    assert merged.problem.pickup.sum() == problem.pickup.sum() and any(tour.rest for tour in found.tours)
