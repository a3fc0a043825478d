"""Which ways each vehicle may use, and where it may stop."""

import numpy as np
import pytest

from core.city.build import build_problem
from core.city.geometry import metres_between
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.model.scenario import Scenario
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.city.town import Town, at, gridton, ring

ACROSS = (0, 1), (2, 1), (4, 1)


def km_between(first, second):
    return metres_between(np.array([at(*first)]), np.array([at(*second)]))[0] / 1000


def crossings(town):
    """For the truck and the bike, the directions in which the way across the ring is taken."""
    direct = [km < 1.01 * km_between((0, 1), (4, 1)) for km in town.km((0, 1), (4, 1))]
    return tuple(">" * int(taken[0, 1]) + "<" * int(taken[1, 0]) for taken in direct)


@pytest.mark.parametrize(
    ("tags", "truck", "bike"),
    [
        ({}, "><", "><"),
        ({"oneway": "yes"}, ">", ">"),
        ({"oneway": "-1"}, "<", "<"),
        ({"junction": "roundabout"}, ">", ">"),
        ({"oneway": "yes", "oneway:bicycle": "no"}, ">", "><"),
        ({"oneway": "yes", "cycleway:left": "opposite_lane"}, ">", "><"),
        ({"highway": "motorway"}, ">", ""),
        ({"highway": "trunk", "motorroad": "yes"}, "><", ""),
        ({"highway": "cycleway"}, "", "><"),
        ({"highway": "footway"}, "", ""),
        ({"highway": "footway", "bicycle": "yes"}, "", "><"),
        ({"highway": "pedestrian", "motor_vehicle": "delivery"}, "><", ""),
        ({"highway": "steps", "bicycle": "yes"}, "", ""),
        ({"highway": "construction"}, "", ""),
        ({"highway": "service", "service": "driveway"}, "", ""),
        ({"access": "private"}, "", ""),
        ({"access": "no", "bicycle": "designated"}, "", "><"),
        ({"hgv": "no"}, "", "><"),
        ({"hgv": "agricultural;delivery"}, "><", "><"),
        ({"bicycle": "no"}, "><", ""),
    ],
)
def test_traffic_rules(tags, truck, bike):
    assert crossings(ring().way(*ACROSS, **tags)) == (truck, bike)


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        ({"barrier": "bollard"}, ("", "><")),
        ({"barrier": "gate"}, ("><", "><")),
        ({"barrier": "gate", "access": "private"}, ("", "")),
    ],
)
def test_barriers(tags, expected):
    town = ring().way(*ACROSS)
    town.node((2, 1), **tags)
    assert crossings(town) == expected


@pytest.mark.parametrize("tags", [{"highway": "motorway"}, {"tunnel": "yes"}])
def test_nobody_stops_on_a_motorway_or_in_a_tunnel_and_access_counts(tags):
    truck, _ = ring().way(*ACROSS, **tags).km((2, 1), (2, 0))
    assert truck[0, 1] == truck[1, 0] == pytest.approx(km_between((2, 1), (2, 0)), abs=1e-3)


def test_a_neighbour_up_a_one_way_street_is_once_round_the_block():
    truck, _ = Town().way((0, 0), (4, 0), (4, 1), (0, 1), (0, 0), oneway="yes").km((1, 0), (2, 0))
    assert truck[0, 1] == pytest.approx(km_between((1, 0), (2, 0)), abs=1e-3)
    assert truck[1, 0] == pytest.approx(7 * truck[0, 1] + 2 * km_between((0, 0), (0, 1)), abs=3e-3)


def test_a_street_one_can_enter_but_not_leave():
    town = gridton().way((0, 3), (-1, 3), (-2, 3), oneway="yes").way((-1, 4), (0, 4), oneway="yes")
    places = [(-1, 3), (-2, 3), (-1, 4), (3, 3)]
    customers = [Customer(f"C{n}", *at(*place)[::-1]) for n, place in enumerate(places)]
    tables = {"customers.rows": customers, "sites.rows": [Site("M", *at(-1.5, 3)[::-1])]}
    problem = build_problem(Scenario().with_changes(tables), town.streets())
    nodes = np.arange(problem.node_count)
    for metric in (problem.truck_metric, problem.bike_metric):
        km = metric.block(nodes, nodes)[~np.eye(len(nodes), dtype=bool)]
        assert km.min() > 0 and km.max() < 5
    evaluation = evaluate(problem, solve(problem, SolveOptions(iterations=50)).plan)
    assert not evaluation.violations and not evaluation.unserved
    assert all(0 < visit.km < 5 for tour in evaluation.tours for visit in tour.visits[1:])


@pytest.mark.parametrize("town", [Town(), Town().way((0, 0), (1, 0), oneway="yes"), Town().way(*ACROSS, hgv="no")])
def test_a_map_without_usable_streets_is_refused(town):
    with pytest.raises(InputError, match="no connected streets on which a truck"):
        town.streets()
