import pytest

from core.city.build import build_problem
from core.model.places import Customer
from tests.pages.actions import on_tab, text, workspace
from tests.pages.fixtures import TINY

LITRES = 28.3168


def plan_in(open_page, scenario, unit):
    app = on_tab(open_page("pages/scenario.py", scenario), "General")
    return app.selectbox("demand_unit").set_value(unit).run()


def test_own_orders_their_limit_and_their_range_are_converted(open_page):
    changes = {"customers.rows": [Customer("a", 48.14, 11.57, 2)], "bike.max_order_size": 10}
    before = TINY.with_changes(changes | {"ranges": {"bike.capacity": [50, 100]}})
    after = workspace(plan_in(open_page, before, "l")).scenario
    sizes = (
        after.customers.rows[0].demand,
        after.bike.max_order_size,
        after.bike.capacity,
        *after.ranges["bike.capacity"],
    )
    assert sizes == pytest.approx([size * LITRES for size in (2, 10, before.bike.capacity, 50, 100)], rel=1e-4)


def test_generated_orders_keep_their_size_and_weight_or_the_unit_is_refused(open_page):
    before = TINY.with_changes({"customers.kg_per_unit": 2.0, "customers.count": 500})
    old, new = build_problem(before), build_problem(workspace(plan_in(open_page, before, "l")).scenario)
    assert (new.demand.sum() / LITRES, new.weight.sum()) == pytest.approx(
        (old.demand.sum(), old.weight.sum()), rel=0.05
    )
    app = plan_in(open_page, before, "m3")
    assert "Choose a smaller unit" in text(app.error) and workspace(app).scenario == before


def test_a_count_waits_for_every_capacity(open_page):
    app = plan_in(open_page, TINY, "parcels")
    for name, parcels in (("truck", 432.5), ("bike", 40)):
        assert workspace(app).scenario == TINY
        on_tab(app, "General").number_input(f"capacity:{name}").set_value(parcels).run()
    after = workspace(app).scenario
    assert (after.demand_unit, after.bike.capacity, after.customers.demand_max) == ("parcels", 40, 5)
