import json
import sys
from dataclasses import replace

import numpy as np
import pytest

from core.city.build import build_problem
from core.figures.maps.deck_map import CityMap, clicked_site, plan_map
from core.figures.maps.legend import legend
from core.figures.maps.plan_layers import site_colours
from core.io.plan import polylines
from core.model.evaluator import evaluate
from core.model.metric import GreatCircleMetric
from core.model.places import Customer
from core.model.plan import Plan
from core.model.scenario import Scenario
from tests.figures.maps.decks import scenario_map
from tests.figures.plans import CUSTOMERS, ODD_SITE, ODD_TEXT, PLAN, problem
from tests.model import triangle


def items(city_map):
    return {layer.label: layer.items for layer in city_map.spec.layers}


def counts(city_map):
    return {label: len(found) for label, found in items(city_map).items() if "istrict" not in label}


def drawn(case=None, **choices):
    case = case or problem()
    return plan_map(case, evaluate(case, PLAN), **choices)


class WindingStreets(GreatCircleMetric):
    """Every leg zigzags by about 20 metres."""

    def __init__(self, case):
        super().__init__(case.lat, case.lon, 1.3)
        self.points, self.calls = np.column_stack([case.lon, case.lat]), 0

    def paths(self, origins, targets):
        self.calls += 1
        zigzag = 2e-4 * (np.arange(51) % 2)[:, None] * [1, -1]
        return [np.linspace(self.points[a], self.points[b], 51) + zigzag for a, b in zip(origins, targets, strict=True)]


def on_streets():
    streets = WindingStreets(case := problem())
    return replace(case, truck_metric=streets, bike_metric=streets, distance_source="streets")


def test_a_plan_shows_one_of_everything():
    assert counts(drawn()) == {
        "Truck tour": 2, "Bike tours, by site": 2, "Customer by bike": 4, "Customer by truck": 1, "Unserved": 1,
        "Unused stationary site": 1, "Unused mobile site": 1, "Open stationary site": 1, "Open mobile site": 1,
        "Main depot": 1,
    }  # fmt: skip


def test_tours_and_customers_take_their_sites_colour():
    found = items(drawn())
    south, north = found["Open stationary site"][0].colour, found["Open mobile site"][0].colour
    assert south != north
    assert [item.colour for item in found["Bike tours, by site"]] == [south, north]
    assert [item.colour for item in found["Customer by bike"]] == [south, north, north, north]


def test_neighbouring_locations_differ_in_colour():
    case = build_problem(Scenario())
    colours = np.array(list(site_colours(case).values()))[::2]
    points = case.xy[1 : case.first_customer : 2]
    nearest = np.argsort(np.linalg.norm(points[:, None] - points, axis=2))[:, 1]
    assert (colours != colours[nearest]).all()


def test_focus_keeps_one_sites_tours_and_zooms_in():
    whole, focused = drawn(), drawn(focus=ODD_SITE)
    found = counts(focused)
    assert (found["Truck tour"], found["Bike tours, by site"], found["Customer by bike"]) == (1, 1, 3)
    assert "Customer by truck" not in found
    assert focused.initial_view_state.zoom > whole.initial_view_state.zoom
    assert counts(drawn(focus="M3")) == counts(whole)


def test_sites_that_opened_and_closed_are_marked():
    found = items(drawn(baseline=evaluate(problem(), Plan(open_sites=("S2", "M3")))))
    assert [item.shape for item in found["Site opened"]] == [[11.56, 48.15]]
    assert [item.shape for item in found["Site closed"]] == [[11.50, 48.13]]


def test_a_scenario_shows_bans_and_forced_sites():
    district = problem().customers[3].district
    changes = {"direct.truck_free_districts": [district], "sites.force_open": ["S2"], "sites.force_closed": ["M3"]}
    city_map = scenario_map(problem(changes))
    found = items(city_map)
    assert found["Truck-free district"][0].tip.startswith(district)
    assert any(item.tip.startswith("Customer D") for item in found["Bike-only customer"])
    assert [item.site for item in (*found["Forced-open stationary site"], *found["Closed mobile site"])] == ["S2", "M3"]
    assert "District (schematic)" in legend(city_map.spec)
    assert "Truck-free district" not in items(scenario_map(problem(changes | {"direct.lift_bans": True})))


def test_alternatives_at_one_address_can_each_be_clicked():
    nudges = {item.site: item.nudge for layer in scenario_map(problem()).spec.layers for item in layer.items}
    assert nudges["M3"] == -nudges["S3"] != 0 == nudges["S2"]


def test_users_text_reaches_the_tooltip_but_is_never_an_expression():
    city_map = drawn()
    data = [datum for layer in json.loads(city_map.to_json())["layers"] for datum in layer["data"]]
    assert any(f"name: {ODD_TEXT}" in datum["tip"] for datum in data)
    assert not [value for datum in data for value in datum.values() if str(value).startswith("@@")]
    assert {clicked_site(datum) for datum in data} == {None, ODD_SITE, "S2", "M3", "S3"}
    assert "html" not in city_map._tooltip


def test_a_switch_hides_its_layers_and_their_legend():
    spec = drawn().spec
    ids = [layer.id for layer in CityMap(spec, hidden={"Trucks"}).layers]
    assert not any("Truck tour" in name for name in ids)
    assert any("Bike tours" in name for name in ids)
    assert "Truck tour" in legend(spec) and "Truck tour" not in legend(spec, {"Trucks"})


def test_the_view_follows_points_to_another_city():
    berlin = [replace(c, lat=c.lat + 4.4, lon=c.lon + 1.85) for c in CUSTOMERS]
    city_map = scenario_map(problem({"customers.rows": berlin, "sites.rows": []}))
    view = city_map.initial_view_state
    assert (view.latitude, view.longitude) == pytest.approx((52.53, 13.41), abs=0.01)
    assert 11 < view.zoom < 13
    assert not city_map.spec.credits


def test_a_single_point_gets_a_sensible_zoom():
    lone = {"customers.rows": [Customer("A", 48.163, 11.737)], "sites.rows": []}
    assert scenario_map(problem(lone)).initial_view_state.zoom == 15


def test_tiles_are_left_out_on_request_and_on_a_plane(monkeypatch):
    assert "mapProvider" not in json.loads(drawn().to_json())
    monkeypatch.delenv("MICROHUB_BASEMAP")
    assert json.loads(drawn().to_json())["mapProvider"] == "carto"
    assert "mapProvider" not in json.loads(scenario_map(triangle.problem()).to_json())


def test_a_plane_keeps_its_shape_whatever_its_coordinates():
    case = triangle.problem([replace(triangle.A, lat=800), replace(triangle.B, lat=800, lon=400)])
    layers = json.loads(plan_map(case, evaluate(case, triangle.PLAN)).to_json())["layers"]
    site, a, b, _ = np.array(next(layer for layer in layers if "Bike tours" in layer["id"])["data"][0]["at"])
    assert np.abs([site, a, b]).max() <= 0.11
    assert np.linalg.norm(a - site) / np.linalg.norm(b - a) == pytest.approx(795 / 400, rel=1e-4)


def test_tours_follow_streets_with_credit_and_are_looked_up_once():
    case = on_streets()
    city_map = drawn(case)
    polyline = items(city_map)["Bike tours, by site"][0].shape
    assert (len(polyline), polyline[0], polyline[50]) == (101, [11.55, 48.11], [11.56, 48.11])
    assert "OpenStreetMap" in legend(city_map.spec)
    drawn(case, focus="S2")
    assert case.bike_metric.calls == 2
    assert len(items(drawn(case, follow_streets=False))["Bike tours, by site"][0].shape) == 3


def test_a_plan_with_too_many_points_gets_coarser_lines(monkeypatch):
    monkeypatch.setattr(polylines, "MOST_POINTS", 40)
    assert sum(len(item.shape) for item in items(drawn(on_streets()))["Bike tours, by site"]) <= 40


def test_without_pydecks_serializer_the_map_is_the_same_but_larger(monkeypatch):
    city_map = drawn()
    compact = city_map.to_json()
    monkeypatch.setitem(sys.modules, "pydeck.bindings.json_tools", None)
    assert json.loads(city_map.to_json()) == json.loads(compact)
    assert len(city_map.to_json()) > len(compact)


def test_a_frozen_map_sends_the_same_json_without_its_layers():
    city_map = scenario_map(problem())
    sent = city_map.to_json()
    city_map.freeze()
    assert city_map.to_json() == sent and json.loads(sent)["layers"] and not city_map.layers
