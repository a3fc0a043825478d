from dataclasses import asdict, replace

import pytest

from core.model.evaluator import evaluate
from core.model.kpis import COST_PARTS, KPI_SPECS, Kpis, by_type, kpis
from core.model.places import Customer
from core.model.plan import BikeRoute, Plan, Unserved
from tests.model.triangle import PLAN, SITE, A, B, problem, truck


def test_every_figure_by_hand():
    people = [A, B, Customer("C", 2, 0, demand=50), Customer("D", 1, 1, demand=999)]
    spare = replace(SITE, id="spare", kind="stationary", capacity=100, cost=600, status="open")
    case = problem(people, [SITE, spare], {"bike.max_trips": 2, "bike.capacity": 20, "truck.capacity": 100})
    plan = Plan(("M",), (truck("M", "C"),), (BikeRoute("M", (("A",), ("B",))),), (Unserved("D", "too big"),))
    figures = asdict(kpis(evaluate(case, plan)))
    assert figures == pytest.approx({
        "cost": 1529.52, "site_cost": 756, "truck_cost": 480, "bike_cost": 280, "travel_cost": 13.52,
        "wages": 0, "co2_cost": 0, "handling_cost": 0, "hours": (10 / 25 + 22 / 60) + (16 / 15 + 18 / 60),
        "cost_per_stop": 509.84, "km": 26, "truck_km": 10, "bike_km": 16,
        "co2_kg": 7.234, "truck_co2_kg": 5.97, "bike_co2_kg": 1.264,
        "trucks": 1, "bikes": 1, "bike_trips": 2, "sites": 2, "stationary_sites": 1, "mobile_sites": 1,
        "served": 3, "stops": 3, "direct_stops": 1, "unserved": 1,
        "truck_utilisation": 80, "bike_utilisation": 75, "site_utilisation": 5,
    })  # fmt: skip
    assert sum(figures[part] for part in COST_PARTS) == pytest.approx(figures["cost"])


def test_wages_the_co2_cost_and_each_types_figures_by_hand():
    van = {"name": "van", "role": "truck", "cost_per_hour": 30, "co2_kg_per_km": 0.5, "capacity": 60}
    trike = {"name": "trike", "role": "bike", "cost_per_hour": 15, "co2_kg_per_km": 0, "capacity": 30}
    case = problem(changes={"co2_price": 200, "vehicles": [trike | {"name": "idle"}, trike, van]})
    bikes = BikeRoute("M", (("A",),)), BikeRoute("M", (("B",),))
    found = evaluate(case, Plan(("M",), (truck("M"),), bikes, bike_types=("trike", "trike")))
    assert [entry._asdict() for entry in by_type(found)] == [pytest.approx({
        "name": "van", "role": "truck", "vehicles": 1, "trips": 1, "orders": 0, "stops": 0, "km": 10, "hours": 0.65,
        "co2_kg": 5, "fixed_cost": 480, "travel_cost": 6, "wages": 19.5, "co2_cost": 1, "utilisation": 50,
    }), pytest.approx({
        "name": "trike", "role": "bike", "vehicles": 2, "trips": 2, "orders": 2, "stops": 2, "km": 16, "hours": 1.2,
        "co2_kg": 0, "fixed_cost": 560, "travel_cost": 7.52, "wages": 18, "co2_cost": 0, "utilisation": 50,
    })]  # fmt: skip
    figures = kpis(found)
    assert (figures.wages, figures.co2_cost, figures.hours) == pytest.approx((37.5, 1, 1.85))
    assert sum(getattr(figures, part) for part in COST_PARTS) == pytest.approx(figures.cost)
    assert figures.site_cost + sum(entry.cost for entry in by_type(found)) == pytest.approx(figures.cost)


def test_figures_stored_before_wages_existed_still_open():
    stored = asdict(kpis(evaluate(problem(), PLAN)))
    figures = Kpis(**{name: stored[name] for name in stored.keys() - {"wages", "co2_cost", "hours"}})
    assert (figures.wages, figures.co2_cost, figures.hours) == (0, 0, None)


def test_orders_handed_over_at_one_address_in_a_row_are_one_stop():
    at_the_site = Customer("S", SITE.lat, SITE.lon, demand=1)
    people = [A, B, at_the_site, *(replace(A, id=f"A{number}", demand=1) for number in (2, 3, 4))]
    bike = BikeRoute("M", (("S", "A", "A2", "B", "A3"), ("A4",)))
    figures = kpis(evaluate(problem(people, [SITE], {"bike.max_trips": 2}), Plan(("M",), (truck("M"),), (bike,))))
    assert (figures.served, figures.stops) == (6, 5)
    assert figures.cost_per_stop == pytest.approx(figures.cost / 6)


def test_an_empty_plan_divides_by_nothing():
    assert set(asdict(kpis(evaluate(problem(), Plan()))).values()) == {0}


@pytest.mark.parametrize(
    ("name", "value", "units", "text"),
    [
        ("cost", 56980.4, True, "€56,980"),
        ("cost", -1200, True, "−€1,200"),
        ("cost", -0.2, True, "€0"),
        ("cost", 56980.4, False, "56,980"),
        ("co2_kg", 12.34, True, "12.3 kg"),
        ("bike_utilisation", 99.44, False, "99.4%"),
    ],
)
def test_formatting(name, value, units, text):
    assert KPI_SPECS[name].format(value, units=units) == text
