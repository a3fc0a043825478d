"""Which ways each vehicle may use, and where it may stop."""

import numpy as np
import pytest
import shapely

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


def links_across(streets):
    """For the truck and the bike, the network and those of its links that lie on the way across the ring."""
    for network in (streets.truck, streets.bike):
        on_way = shapely.covers(shapely.LineString([at(*place) for place in ACROSS]).buffer(1e-6), network.polylines())
        yield network, np.flatnonzero(on_way)


def crossings(town):
    """For the truck and the bike, the directions in which the way across the ring is taken, or `local`."""
    direct = [km < 1.01 * km_between((0, 1), (4, 1)) for km in town.km((0, 1), (4, 1))]
    local = [network.local[links].any() for network, links in links_across(town.streets())]
    arrows = [">" * int(taken[0, 1]) + "<" * int(taken[1, 0]) for taken in direct]
    return tuple("local" if flagged else own for flagged, own in zip(local, arrows, strict=True))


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
        ({"highway": "pedestrian", "motor_vehicle": "delivery"}, "local", ""),
        ({"highway": "steps", "bicycle": "yes"}, "", ""),
        ({"highway": "construction"}, "", ""),
        ({"highway": "service", "service": "driveway"}, "", ""),
        ({"access": "private"}, "", ""),
        ({"access": "no", "bicycle": "designated"}, "", "><"),
        ({"hgv": "no"}, "", "><"),
        ({"hgv": "agricultural;delivery"}, "local", "><"),
        ({"bicycle": "no"}, "><", ""),
        ({"cargo_bike": "no", "bicycle": "designated"}, "><", ""),
        ({"highway": "footway", "cargo_bike": "yes"}, "", "><"),
        ({"access": "destination"}, "local", "local"),
        ({"access": "destination", "hgv": "yes", "bicycle": "yes"}, "><", "><"),
        ({"highway": "pedestrian", "access": "delivery"}, "local", "local"),
        ({"highway": "pedestrian", "access": "delivery", "hgv": "no", "bicycle": "yes"}, "", "><"),
        ({"highway": "pedestrian", "access": "yes"}, "", ""),
        ({"oneway:motor_vehicle": "yes"}, ">", "><"),
        ({"oneway:vehicle": "-1"}, "<", "<"),
        ({"oneway": "yes", "oneway:hgv": "no"}, "><", ">"),
        ({"oneway": "yes", "bicycle:backward": "yes"}, ">", "><"),
        ({"oneway": "yes", "oneway:bicycle": "no", "oneway:cargo_bike": "yes"}, ">", ">"),
        ({"oneway": "yes", "hgv:forward": "no"}, "", ">"),
        ({"motor_vehicle:backward": "no"}, ">", "><"),
        ({"vehicle:forward": "no", "bicycle": "yes"}, "<", "><"),
        ({"bicycle:forward": "no"}, "><", "<"),
        ({"maxweight": "7.5", "maxheight": "default", "maxwidth": "2.5"}, "><", "><"),
        ({"maxweight": "3,5 t"}, "", "><"),
        ({"maxweightrating:hgv": "3500 kg"}, "", "><"),
        ({"hgv:conditional": "no @ (weight>3.5)"}, "", "><"),
        ({"vehicle:backward:conditional": "no @ weight >= 7.5 t"}, ">", "><"),
        ({"motor_vehicle:conditional": "destination @ (length>6)"}, "local", "><"),
        ({"hgv:conditional": "no @ (weight>7.5); no @ (weight>3.5 AND 22:00-06:00)"}, "><", "><"),
        ({"maxweight:backward": "3.5"}, ">", "><"),
        ({"maxweight": "3.5", "maxweight:conditional": "none @ (destination)"}, "local", "><"),
        ({"maxweight": "3.5", "maxweight:destination": "none", "maxheight": "3"}, "", "><"),
        ({"maxheight": "9'6\""}, "", "><"),
        ({"maxheight": "12'"}, "><", "><"),
        ({"maxheight:physical": "1.8"}, "", ""),
        ({"maxlength": "6"}, "", "><"),
        ({"width": "2"}, "", "><"),
        ({"highway": "cycleway", "width": "60 cm"}, "", ""),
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
        ({"barrier": "gate", "locked": "yes", "bicycle": "yes"}, ("", "")),
        ({"barrier": "lift_gate", "motor_vehicle": "delivery"}, ("local", "><")),
        ({"barrier": "bollard", "locked": "yes", "access": "yes"}, ("", "><")),
        ({"barrier": "bollard", "access": "permissive"}, ("", "><")),
        ({"barrier": "gate;bollard"}, ("", "><")),
        ({"barrier": "yes"}, ("", "")),
        ({"barrier": "log"}, ("", "")),
        ({"barrier": "chain", "bicycle": "yes"}, ("", "><")),
        ({"barrier": "kissing_gate", "bicycle": "yes"}, ("", "")),
        ({"barrier": "cycle_barrier"}, ("", "><")),
        ({"barrier": "cycle_barrier", "cargo_bike": "no"}, ("", "")),
        ({"barrier": "cycle_barrier", "maxwidth:physical": "0.6"}, ("", "")),
        ({"barrier": "height_restrictor"}, ("", "><")),
        ({"barrier": "height_restrictor", "maxheight": "2.1"}, ("", "><")),
        ({"barrier": "height_restrictor", "maxheight": "3.8"}, ("><", "><")),
        ({"barrier": "kerb", "kerb": "lowered"}, ("><", "><")),
        ({"barrier": "kerb", "kerb": "raised"}, ("", "")),
        ({"barrier": "toll_booth"}, ("><", "><")),
    ],
)
def test_barriers(tags, expected):
    town = ring().way(*ACROSS)
    town.node((2, 1), **tags)
    assert crossings(town) == expected


@pytest.mark.parametrize(
    ("tags", "truck", "bike"),
    [
        ({}, 30, 25),
        ({"maxspeed": "20"}, 20, 20),
        ({"highway": "primary", "maxspeed": "signals"}, 50, 25),
        ({"highway": "primary", "maxspeed": "100"}, 80, 25),
        ({"highway": "primary", "maxspeed": "70", "maxspeed:hgv": "30"}, 30, 25),
        ({"highway": "primary", "maxspeed": "20 mph"}, 32.18, 25),
        ({"highway": "primary", "maxspeed:type": "DE:zone30"}, 30, 25),
        ({"highway": "primary", "maxspeed:forward": "30", "maxspeed:backward": "60"}, 40, 25),
        ({"highway": "primary", "maxspeed": "0"}, 50, 25),
        ({"maxspeed": "walk"}, 7, 7),
        ({"highway": "pedestrian", "hgv": "delivery", "bicycle": "yes"}, 7, 7),
    ],
)
def test_speeds(tags, truck, bike):
    found = [
        network.speed_kmh[links].tolist() for network, links in links_across(ring().way(*ACROSS, **tags).streets())
    ]
    assert found == [[truck], [bike]]


def test_a_link_ends_where_the_speed_changes_or_a_local_street_begins():
    town = ring().way((0, 1), (1, 1), maxspeed="10").way((1, 1), (3, 1), maxspeed="40")
    truck, links = next(links_across(town.way((3, 1), (4, 1), hgv="destination").streets()))
    kinds = sorted(zip(truck.speed_kmh[links], truck.local[links], strict=True))
    assert kinds == [(10, False), (30, True), (40, False)]
    assert truck.local.sum() == 1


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
