"""Whole scenarios on maps with a closed short cut, or with a part that cannot be reached."""

import json
from pathlib import Path

import numpy as np
import pytest

from core.city.build import build_problem
from core.city.streets.building.street_builder import build_streets
from core.cli.main import main
from core.io.scenario.scenario_file import read_scenario
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.model.plan import Plan
from core.model.scenario import Scenario
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.city.town import at, gridton

FIXTURES = Path(__file__).parent / "fixtures"


def problem_of(case):
    assert main(["streets", "build", "--osm", str(FIXTURES / case / "map.osm"), "--depot", "48.140,11.575"]) == 0
    return build_problem(read_scenario(FIXTURES / case / "scenario.toml", {})[0])


@pytest.mark.parametrize(
    ("case", "truck_km", "bike_km"),
    [
        ("streets-cargo-bike-no", 6.67, 6.52),
        ("streets-narrow-cycle-barrier", 6.67, 6.52),
        ("streets-locked-gate", 6.67, 6.52),
        ("streets-hgv-destination", 6.67, 0.74),
    ],
)
def test_a_closed_short_cut(case, truck_km, bike_km):
    evaluation = evaluate(problem_of(case), Plan.from_dict(json.loads((FIXTURES / case / "plan.json").read_bytes())))
    assert [round(tour.km, 2) for tour in evaluation.tours] == [truck_km, bike_km]


def test_a_street_for_destination_traffic_is_flagged_for_trucks_only():
    streets = build_streets(osm=FIXTURES / "streets-hgv-destination/map.osm")
    assert streets.truck.length[streets.truck.local].tolist() == [2226] and not streets.bike.local.any()


def test_the_far_bank_of_a_ferry_town_is_named_and_not_served(capsys):
    problem = problem_of("streets-ferry-town")
    assert "9.8 km of truck streets (45%) and 9.8 km of bike streets (45%) are cut off" in capsys.readouterr().out
    unserved = solve(problem, SolveOptions(iterations=20)).plan.unserved
    assert [entry.id for entry in unserved] == ["E1", "E2"] and all("cut off" in entry.reason for entry in unserved)
    assert len(problem.notes) == 1 and "cut off from the loaded streets: E1, E2" in problem.notes[0]


def with_far_bank(**tags):
    """A grid of 2.6 km of streets, 130 m west of Gridton."""
    town = gridton()
    for line in range(3):
        town.way(*((-x, line) for x in (1, 2, 3, 4)), **tags).way(*((-1 - line, y) for y in range(3)), **tags)
    return town


def on(town, *places, sites=((2, 2),), status="candidate", **changes):
    tables = {
        "customers.rows": [Customer(f"C{n}", *at(*place)[::-1]) for n, place in enumerate(places)],
        "sites.rows": [Site(f"S{n}", *at(*place)[::-1], status=status) for n, place in enumerate(sites)],
    }
    return build_problem(Scenario().with_changes(tables | changes), town.streets())


@pytest.mark.parametrize("tags", [{}, {"highway": "cycleway"}, {"bicycle": "no"}])
def test_an_island_is_beyond_both_vehicles_even_if_most_customers_live_there(tags):
    problem = on(with_far_bank(**tags), (-1, 1), (-3, 2), (0, 1), (-0.4, 1))
    assert list(problem.off_network) == ["C0", "C1"]
    assert on(with_far_bank(**tags), (-1, 1), (-3, 2), (0, 1)).distance_source == "streets"


@pytest.mark.parametrize(
    ("bridge", "barred", "serving"), [({"maxweight": "3.5"}, "truck", "bike"), ({"bicycle": "no"}, "bike", "truck")]
)
def test_only_the_vehicle_that_may_cross_the_bridge_serves_the_far_bank(bridge, barred, serving):
    problem = on(with_far_bank().way((-1, 0), (0, 0), **bridge), (-3, 2), (1, 1))
    assert (problem.cut_off, problem.off_network) == ({barred: {"C0"}}, {})
    assert problem.notes[-1].endswith(f"cut off for {barred}s: C0.")
    tours = evaluate(problem, solve(problem, SolveOptions(iterations=20)).plan).tours
    assert [tour.vehicle.role for tour in tours if "C0" in (visit.id for visit in tour.visits)] == [serving]


def test_a_site_there_is_closed_and_a_depot_is_named():
    lon, lat = at(-1, 1)
    problem = on(with_far_bank(), (1, 1), sites=[(-1, 1), (2, 2)], **{"main_depot.lat": lat, "main_depot.lon": lon})
    assert [site.status for site in problem.sites] == ["closed", "candidate"]
    assert "main depot is in a part of the map that is cut off" in problem.notes[0] and "S0" in problem.notes[1]
    with pytest.raises(InputError, match=r"Forced open, but .* cut off"):
        on(with_far_bank(), (1, 1), sites=[(-1, 1)], status="open")


def test_parcels_are_carried_into_a_yard_behind_a_gate():
    town = gridton().way((0, 3), (-0.1, 3), (-3, 3))
    town.node((-0.1, 3), barrier="gate", locked="yes")
    assert not on(town, (-1.5, 3)).off_network and "0.4 km of truck streets" in town.streets().notes()[0]


def test_bikes_keep_the_bank_that_trucks_are_on():
    town = gridton().way(*((-1 - x / 20, 0) for x in range(200)), highway="cycleway")
    streets = town.streets()
    assert streets.bike.km == gridton().streets().bike.km and np.isclose(streets.bike.cut_off.km, 1.316, atol=0.01)
