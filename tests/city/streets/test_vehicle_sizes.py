"""A vehicle's size decides which streets it may use."""

from pathlib import Path

import numpy as np
import pytest

from core.city.build import build_problem
from core.city.streets.building.network_builder import build_networks
from core.city.streets.building.size_limits import BIKE_SIZE, TRUCK_SIZE
from core.city.streets.building.stored_ways import unpack_ways
from core.city.streets.building.street_builder import build_streets
from core.city.streets.building.traffic_rules import bike_passage, truck_passage
from core.city.streets.street_data import streets_from_bytes
from core.milp.bound.relaxation import lower_bound
from core.model.places import Customer
from core.model.scenario import Scenario
from core.model.settings.fleet import SIZE_KEYS, VehicleType
from core.runs.run_file import run_from_bytes, run_to_bytes
from core.solver.options import SolveOptions
from core.solver.solve import solve

FIXTURES = Path(__file__).parent / "fixtures"
VAN = {"name": "van", "role": "truck", "weight_t": 3.5, "height_m": 2.5}


@pytest.mark.parametrize(
    ("tags", "lorry", "van"),
    [
        ({"maxweightrating:goods": "3.5"}, None, "open"),
        ({"maxweightrating:goods": "2.8"}, None, None),
        ({"maxweightrating:hgv": "2.8"}, None, "open"),
        ({"smoothness": "impassable"}, None, None),
        ({"hgv": "no", "hgv:conditional": "yes @ destination"}, "local", "open"),
        ({"motor_vehicle": "no", "hgv:conditional": "yes @ (delivery)"}, "local", None),
        ({"hgv": "no", "hgv:conditional": "yes @ (22:00-06:00)"}, None, "open"),
        ({"motor_vehicle": "no", "motorcar": "yes"}, None, "open"),
        ({"motor_vehicle": "no", "goods": "yes"}, None, "open"),
        ({"motorcar": "no"}, None, None),
        ({"goods": "no", "hgv": "yes"}, "open", None),
    ],
)
def test_rules(tags, lorry, van):
    passages = (truck_passage({"highway": "residential"} | tags, TRUCK_SIZE._replace(weight=t)) for t in (7.5, 3.5))
    assert [passage and ("local" if passage.local else "open") for passage in passages] == [lorry, van]


def test_no_bike_passes_the_impassable():
    assert bike_passage({"highway": "path", "smoothness": "impassable"}) is None


def test_the_form_states_the_usual_sizes():
    for key in SIZE_KEYS:
        truck, bike = (getattr(size, key.partition("_")[0]) for size in (TRUCK_SIZE, BIKE_SIZE))
        unit = key[-1]
        assert f"{truck:g} {unit} for a truck and {bike:g} {unit}" in VehicleType.model_fields[key].description


def problem_of(streets, *vehicles):
    """A bridge for 3.5 t leads straight to the customer, and a detour round it."""
    changes = {"main_depot.lat": 48.0, "main_depot.lon": 11.5, "sites.count": 0, "direct.mode": "any_truck"}
    rows = (Customer("A", 48.0, 11.52),)
    return build_problem(Scenario().with_changes({**changes, "vehicles": vehicles, "customers.rows": rows}), streets)


@pytest.mark.parametrize("road_speeds", [False, True])
@pytest.mark.parametrize("stored", [False, True])
def test_a_van_takes_the_bridge_that_bars_the_lorry_beside_it(stored, road_speeds):
    """Never regenerate the stored file, which has format 3."""
    if stored:
        streets = streets_from_bytes((FIXTURES / "streets-format-3.npz").read_bytes())
    else:
        streets = build_streets(osm=FIXTURES / "weak-bridge.osm")
    problem = problem_of(streets, {"name": "lorry", "role": "truck"}, VAN | {"road_speeds": road_speeds})
    km = [problem.metric(vehicle).legs(np.array([0]), np.array([1]))[0] for vehicle in problem.vehicles[:2]]
    assert km == pytest.approx([3.71, 1.49], abs=0.01)
    result = solve(problem, SolveOptions(iterations=50))
    assert [(tour.vehicle.name, round(tour.km, 1)) for tour in result.evaluation.tours] == [("van", 3.0)]
    assert lower_bound(problem, []).total <= result.cost + 1e-6


def test_a_saved_run_keeps_the_vans_own_legs():
    """Never regenerate the file, which has format 3."""
    run = run_from_bytes((Path(__file__).parents[2] / "runs/data/format-3.run.json.gz").read_bytes())
    assert [(tour.vehicle.name, round(tour.km, 1)) for tour in run.result.evaluation.tours] == [("van", 3.0)]
    assert run_from_bytes(run_to_bytes(run)).result.cost == run.result.cost


def test_the_stored_ways_give_the_same_networks():
    streets = build_streets(osm=FIXTURES / "streets-locked-gate/map.osm")
    assert [own.km for own in build_networks(unpack_ways(streets.ways))] == [streets.truck.km, streets.bike.km]


def test_an_older_file_says_that_sizes_do_not_act():
    streets = streets_from_bytes((FIXTURES / "streets-format-2.npz").read_bytes())
    problem = build_problem(Scenario().with_changes({"truck.weight_t": 3.5, "customers.count": 5}), streets)
    assert any("size of truck do not act" in note for note in problem.notes)
