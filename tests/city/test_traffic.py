import csv
import io
from dataclasses import replace

import numpy as np
import pytest
import shapely

from core.city.districts.outlines import District, Districts, schematic_districts
from core.city.traffic import OUTSIDE, Traffic, city_traffic
from core.figures.maps.traffic_layers import traffic_map_spec
from core.figures.reports.traffic_section import traffic_parts
from core.figures.traffic_summary import traffic_note, traffic_table
from core.io.plan.exports import export
from core.model.evaluator import evaluate
from core.model.kpis import kpis
from core.model.metric import GreatCircleMetric
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.districts import district_rows
from tests.studies.runs import Grid, street_run

STEP = 0.01
"""The side of a district, in degrees at the equator."""
KM = 1.11195


def square(name, x, y):
    return District(name, None, shapely.box(*(STEP * np.array([x, y, x + 1, y + 1]))))


TOWN = Districts((square("SW", 0, 0), square("SE", 1, 0), square("NW", 0, 1), square("=<i>NE", 1, 1)), credit="")


def day(depot, customers, sites=(), streets=False):
    """One truck calls at the sites and then at the customers. Places are (x, y) in steps."""
    people = tuple(Customer(f"C{i}", STEP * y, STEP * x, **more) for i, (x, y, more) in enumerate(customers))
    places = tuple(Site(f"M{i}", STEP * y, STEP * x) for i, (x, y) in enumerate(sites))
    scenario = Scenario().with_changes({"main_depot.lon": STEP * depot[0], "main_depot.lat": STEP * depot[1]})
    lat, lon = np.array([(place.lat, place.lon) for place in (scenario.main_depot, *places, *people)]).T
    metric = Grid(lat, lon) if streets else GreatCircleMetric(lat, lon, 1.3)
    stops = (*(Stop("site", site.id) for site in places), *(Stop("customer", person.id) for person in people))
    return Problem(scenario, places, people, metric, metric, "streets" if streets else "straight"), Plan((), (stops,))


def traffic(problem, plan, districts=TOWN):
    return city_traffic(problem, evaluate(problem, plan), districts)


def km(found):
    return [row.truck_km for row in found.rows.values()]


def test_straight_legs_are_shared_out_with_their_detour_and_a_row_for_outside():
    found = traffic(*day((-1, 0.5), [(1.5, 0.5, {})]))
    assert list(found.rows) == ["SW", "SE", "NW", "=<i>NE", OUTSIDE]
    assert km(found) == pytest.approx(2 * 1.3 * KM * np.array([1, 0.5, 0, 0, 1]), abs=0.07)
    assert found.total("truck_km") == pytest.approx(2 * 1.3 * KM * 2.5, rel=1e-5)


def test_km_count_where_the_streets_run_not_where_the_line_does():
    problem, plan = day((0.5, 0.5), [(1.5, 1.5, {})], streets=True)
    quarter = kpis(evaluate(problem, plan)).truck_km / 4
    assert km(traffic(problem, plan)) == pytest.approx([quarter] * 4 + [0], abs=0.03)


def test_a_street_along_a_border_is_shared_even_where_the_outlines_leave_a_gap():
    apart = Districts((square("SW", 0, 0), square("NW", 0, 1.005)))
    south, north, outside = km(traffic(*day((0.2, 1.001), [(0.8, 1.001, {})]), apart))
    assert south == north > 0 == outside


def test_stops_and_minutes_are_those_of_the_trucks():
    twice = [(1.5, 0.5, {"service_minutes": 2}), (1.5, 0.5, {"service_minutes": 5, "earliest": 600})]
    problem, plan = day((-1, 0.5), [*twice, (1.5, 1.5, {})], sites=[(0.5, 0.5)])
    plan = replace(plan, trucks=(plan.trucks[0][:-1],), bikes=(BikeRoute("M0", (("C2",),)),))
    rows, second = traffic(problem, plan).rows, evaluate(problem, plan).tours[0].visits[3]
    assert replace(rows["SW"], truck_km=0) == Traffic(0, 1, 15, 1, 0)
    assert replace(rows["SE"], truck_km=0) == Traffic(0, 1, pytest.approx(3 + 2 + 5), 0, 600 - second.arrival)
    assert second.arrival < 600 and rows["=<i>NE"] == Traffic()


def test_a_stated_district_wins_unless_it_is_unknown():
    rows = traffic(*day((0.5, 0.5), [(0.9, 0.9, {"district": "NW"}), (1.5, 0.5, {"district": "80331"})])).rows
    assert {name for name, row in rows.items() if row.truck_stops} == {"NW", "SE"}


def test_customers_elsewhere_get_no_map_and_none_of_munichs_rows():
    problem, plan = day((0, 0), [(1, 1, {"district": "=Loop"}), (2, 2, {})])
    found = traffic(problem, plan, schematic_districts())
    assert found.districts is None and "no map" in traffic_note(problem, found) and len(traffic_parts(found)) == 1
    loop, outside = csv.DictReader(io.StringIO(export("districts.csv", problem, plan).decode("utf-8-sig")))
    assert [loop[name] for name in ("district", "truck_km", "truck_stops")] == ["'=Loop", "", "1"]
    assert (outside["district"], outside["truck_stops"]) == ("Outside all districts", "1")
    assert float(outside["truck_km"]) == pytest.approx(kpis(evaluate(problem, plan)).truck_km, abs=1e-3)


def test_a_plan_without_trucks_has_zeros():
    problem, _ = day((0.5, 0.5), [(1.5, 0.5, {})])
    found = traffic(problem, Plan())
    assert km(found) == [0] * 5 and traffic_map_spec(TOWN, found, "truck_km").layers[0].label == "None"


def test_the_map_and_the_table_show_the_change():
    before = traffic(*day((0.5, 0.5), [(1.5, 0.5, {}), (1.6, 0.5, {})]))
    after = traffic(*day((0.5, 0.5), [(1.5, 1.5, {})]))
    layers = traffic_map_spec(TOWN, after, "truck_stops", before).layers
    assert {layer.label: [item.tip.split("\n")[0] for item in layer.items] for layer in layers if layer.label} == {
        "1 more": ["=<i>NE"],
        "No change": ["SW", "NW"],
        "2 fewer": ["SE"],
    }
    assert [row[2] for row in traffic_table(after, before)[1][:3]] == ["1 · −1 (−50.0%)", "0 · ±0", "0 · −2"]
    assert "<i>" not in "".join(traffic_parts(after, before))


def test_a_comparisons_rows_add_up_to_its_runs():
    comparison = Comparison((street_run("Direct", direct=3), street_run("Bikes")), baseline=1)
    direct = [row for row in district_rows(comparison) if row["run"] == "Direct"]
    assert sum(row["truck_km"] for row in direct) == pytest.approx(comparison.kpis[0].truck_km, abs=0.02)
    change = comparison.change(0, "truck_km").absolute
    assert sum(row["truck_km_change"] for row in direct) == pytest.approx(change, abs=0.02)
    assert sum(row["truck_stops_change"] for row in direct) == 3
