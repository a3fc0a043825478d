"""Breaks, pick-ups, trucks' trips and supplies in the charts, on the map and on the drivers' sheets."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from core.figures.charts.stock_chart import stock_chart
from core.figures.charts.timeline import timeline
from core.figures.maps.plan_layers import plan_map_spec
from core.figures.maps.replay import positions, replay
from core.figures.reports.driver_sheets import driver_sheets
from core.figures.summary import echelon_table
from core.io.plan.gpx import gpx_files
from core.io.plan.polylines import leg_paths
from core.io.plan.site_stock import site_days
from core.model.evaluator import evaluate
from tests.figures.test_for_drivers import GPX, cells
from tests.model import waves

PROBLEM = waves.problem()
FOUND = evaluate(PROBLEM, waves.PLAN)
BREAK_AT_A = evaluate(PROBLEM, waves.with_bike(break_after=1))


def test_the_timeline_accounts_for_the_bikes_day_and_numbers_its_supplies():
    *bars, numbers = timeline(PROBLEM, FOUND, FOUND.tours[1:]).data
    assert {bar.name: list(zip(bar.base, bar.x, strict=True)) for bar in bars} == {
        "On the road": [(502, 65)],
        "Loading": [(500, 2)],
        "Picking up": [(505, 4)],
        "Waiting": [(512, 3)],
        "Break": [(515, 30)],
        "Waiting for a supply": [(545, 5)],
        "Reloading": [(550, 5)],
        "Delivering": [(559, 4)],
    }
    assert (numbers.x, numbers.text) == ((500, 550), ("1", "2"))
    assert numbers.hovertext[1] == "Supply 2 of site M<br>Unloaded from truck 1 by 550"


def test_a_truck_reloads_between_its_supplies():
    bars = {bar.name: bar.base for bar in timeline(PROBLEM, FOUND, FOUND.tours[:1]).data[:-1]}
    assert (bars["Supplying a site"], bars["Reloading"]) == ((490, 540), (505,))
    assert echelon_table(FOUND, False)[1][0][2] == "1 (2 trips)"


def test_in_the_replay_a_vehicle_stands_still_in_a_ring_during_its_break():
    bike = BREAK_AT_A.tours[1]
    at = positions(bike, leg_paths(PROBLEM, [bike])[0], np.array([509, 530, 545, 546.5]))
    assert at[:, 1].tolist() == [8, 8, 8, 6.5]
    figure = replay(PROBLEM, BREAK_AT_A)[0]
    assert figure["data"][figure["frames"][0]["traces"][1]]["name"] == "breaks"
    assert [frame["data"][1]["y"] for frame in figure["frames"] if frame["data"][1]["y"]] == [[8]] * 30


def test_the_map_marks_the_pickup_and_the_break_of_the_vehicle_in_focus():
    layers = {layer.label: layer.items for layer in plan_map_spec(PROBLEM, FOUND, vehicle="bike 1").layers}
    assert [item.shape for label in ("Pick-up", "Break") for item in layers[label]] == [[0, 8], [0, 5]]
    assert "Pick-up of 25 cu ft, 3 kg" in layers["Customer by bike"][0].tip
    assert "2 supplies, unloaded by 500, 550\nPeak stock 20 cu ft" in layers["Open mobile site"][0].tip


def test_the_stock_chart_has_the_peak_and_the_pickups_apart():
    figure = stock_chart(PROBLEM, site_days(FOUND)["M"])
    assert [trace.y for trace in figure.data] == [(0, 10, 0, 20, 0, 0), (0, 25, 25)]
    assert figure.layout.annotations[0].text == "Peak: 20 cu ft"
    in_litres = replace(PROBLEM, scenario=PROBLEM.scenario.with_changes({"demand_unit": "l"}))
    assert stock_chart(in_litres, site_days(FOUND)["M"]).layout.yaxis.title.text == "Orders in stock (litres)"


def test_the_sheets_say_what_to_load_for_each_supply_and_trip():
    _, truck, bike = driver_sheets(PROBLEM, FOUND).split("<h2>")
    assert re.findall("<p>(For .*?)</p>", truck) == ["For site M, supply 1: A", "For site M, supply 2: B"]
    assert "Trip 2 of 2: load 1 order, 20 cu ft" in truck
    assert "From supply 2, which truck 1 has unloaded by 550." in bike
    assert cells(bike)[1][5:8] == ["10 cu ft", "25 cu ft, 3 kg", "25 cu ft"]
    assert cells(bike)[3][1:4] == ["Break here, before loading", "515", "545"]


def test_nothing_is_loaded_for_a_mere_pickup():
    case = waves.problem(customers=[replace(waves.A, demand=0), waves.B])
    found = evaluate(case, waves.PLAN)
    sheet = driver_sheets(case, found, found.tours[1:])
    assert re.findall("In loading order: (.)", sheet) == ["B"] and cells(sheet)[1][5:7] == ["", "25 cu ft, 3 kg"]


def test_the_gpx_leaves_after_the_break():
    root = ElementTree.fromstring(gpx_files(PROBLEM, BREAK_AT_A.tours)["bike-1.gpx"])
    texts = [point.findtext("desc", None, GPX) for point in root.findall("rte/rtept", GPX)]
    assert texts[1] == "Arrive 08:25; Leave 09:05; Pick up 25 cu ft, 3 kg; Break 08:35–09:05"
    assert texts[2].endswith("Load from supply 2; Reload for trip 2")
