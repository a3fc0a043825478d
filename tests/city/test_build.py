import math
from dataclasses import replace

import numpy as np
import pytest

from core.city.build import build_problem, default_scenario
from core.model.errors import InputError
from core.model.places import Customer, Site
from core.model.scenario import TRUCKS_ONLY, Scenario
from tests.city.town import at

SMALL = Scenario().with_changes({"customers.count": 20, "sites.count": 3})
MARIENPLATZ = Customer("a", 48.1374, 11.5755)


def built(changes, **options):
    return build_problem(SMALL.with_changes(changes), **options)


def in_town(kind, name, x, y, **more):
    return kind(name, *at(x, y)[::-1], **more)


def test_straight_lines_without_streets():
    problem = built({"customers.rows": [Customer("north", 49.163, 11.737)], "sites.count": 0})
    assert (problem.distance_source, problem.distance_key) == ("straight", "")
    assert problem.truck_metric.legs(np.array([0]), np.array([1])) == pytest.approx(1.3 * 111.195, abs=0.01)
    assert "111 km from the customers" in problem.notes[0]


def test_plane_scales_and_rounds_each_vehicle():
    plane = {"distances.source": "plane", "distances.rounding": "up", "distances.truck_scale": 20}
    tables = {"customers.rows": [Customer("1", 1, 1)], "sites.rows": [], "main_depot.lat": 0, "main_depot.lon": 0}
    problem, nodes = built(plane | tables), (np.array([0]), np.array([1]))
    assert (problem.truck_metric.legs(*nodes), problem.bike_metric.legs(*nodes)) == (29, 2)


def test_factors():
    rows = [replace(MARIENPLATZ, earliest=600, latest=720), Customer("b", 48.1, 11.5, earliest=600)]
    rows.append(Customer("c", 48.1, 11.5, earliest=0, latest=100))
    factors = {"customers.demand_factor": 1.1, "customers.window_factor": 1.5, "sites.mobile_cost_factor": 0.5}
    problem = built({"customers.rows": rows} | factors)
    assert [(c.earliest, c.latest) for c in problem.customers] == [(570, 750), (600, math.inf), (0, 125)]
    assert problem.customers[0].demand == 6.6
    assert [s.cost for s in problem.sites[:2]] == [built({}).sites[0].cost, 78]


def test_forces_and_kinds():
    forces = {"sites.force_open": ["S1"], "sites.force_closed": ["M2"]}
    assert [s.status for s in built(forces).sites[:4]] == ["open", "candidate", "candidate", "closed"]
    assert [s.id for s in built(forces | {"sites.kinds": "mobile"}).sites if s.status != "closed"] == ["M1", "M3"]
    assert {s.status for s in built(forces | TRUCKS_ONLY).sites} == {"closed"}
    assert built(forces | {"sites.kinds": "mobile"}).notes[0].endswith("though forced open: S1.")
    assert built(forces).notes == built(forces | TRUCKS_ONLY).notes == ()


def test_an_unknown_district_that_escapes_a_ban_is_named():
    rows = [replace(MARIENPLATZ, id="b", district="Altstadt"), Customer("d", 48.3, 11.9, district="Far")]
    (note,) = built({"customers.rows": rows, "direct.truck_free_districts": ["Altstadt-Lehel"]}).notes
    assert note.startswith("1 of the customers in the truck-free area, such as b,")
    assert not built({"customers.rows": rows, "direct.truck_free_districts": ["Altstadt-Lehel", "Altstadt"]}).notes


def test_missing_districts_are_found_and_stated_ones_kept():
    rows = [MARIENPLATZ, replace(MARIENPLATZ, id="b", district="LAIM"), replace(MARIENPLATZ, id="c", district="Zone 1")]
    rows.append(Customer("d", 48.3, 11.9))
    problem = built({"customers.rows": rows, "direct.truck_free_districts": ["Altstadt-Lehel", "Zone 1"]})
    assert [c.district for c in problem.customers] == ["Altstadt-Lehel", "Laim", "Zone 1", ""]
    assert problem.truck_banned[problem.first_customer :].tolist() == [True, False, True, False]
    assert "schematic" in problem.notes[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sites.force_open": ["m2"]}, "sites.force_open: there is no site 'm2'. Did you mean 'M2'"),
        ({"sites.force_closed": ["S33"]}, "sites.force_closed: .* Did you mean 'S3'"),
        ({"sites.force_open": ["S1", "M1"]}, "S1 and M1 are forced open at location L1"),
        ({"direct.truck_free_districts": ["Altstadt"]}, "Did you mean 'Altstadt-Lehel'"),
        ({"distances.source": "streets"}, "none are loaded"),
        ({"distances.source": "plane"}, "nothing can be generated on a plane"),
        ({"customers.file": "mine.csv"}, "mine.csv has not been read"),
        ({"customers.rows": []}, "the table is empty"),
        ({"customers.rows": [MARIENPLATZ] * 2}, "more than one row has the id a"),
        ({"customers.rows": [Customer("a", math.nan, 11)]}, "give a lat and lon in degrees"),
        ({"customers.rows": [replace(MARIENPLATZ, demand=-1)]}, "give a a finite demand"),
        ({"customers.rows": [replace(MARIENPLATZ, earliest=9, latest=8)]}, "a window that ends no earlier"),
        ({"sites.rows": [Site("s", 48, 11, cost=math.inf)]}, "give s a finite cost"),
        ({"sites.rows": [Site(str(n), 48, 11) for n in range(2001)]}, "more than the limit of 2,000"),
    ],
)
def test_bad_input_names_its_cause(changes, message):
    with pytest.raises(InputError, match=message):
        built(changes)


def test_generated_sites_follow_customers_to_another_city():
    rows = [Customer(str(n), 52.5 + n / 100, 13.4) for n in range(5)]
    problem = built({"customers.rows": rows, "main_depot.lat": 52.4, "main_depot.lon": 13.4})
    assert {(s.lat, s.lon) for s in problem.sites} < {(c.lat, c.lon) for c in rows}
    assert "sites were generated at customers' addresses" in problem.notes[0]


def test_loaded_streets_are_used_unless_refused(streets):
    scenario = default_scenario().with_changes({"customers.count": 20})
    assert (scenario.name, scenario.main_depot.lat) == ("Gridton", streets.depot[0])
    problem, straight = build_problem(scenario), build_problem(scenario.with_changes({"distances.source": "straight"}))
    assert (problem.distance_source, problem.distance_key, problem.notes) == ("streets", streets.key, ())
    assert (straight.distance_source, straight.distance_key) == ("straight", streets.key)
    assert straight.customers == problem.customers
    assert built({}, streets=None).distance_key == ""


def test_another_place_replaces_only_the_default_depot(streets):
    problem = built({})
    assert (problem.lat[0], problem.lon[0]) == streets.depot and "default main depot" in problem.notes[0]
    problem = built({"main_depot.lat": 53.45, "main_depot.lon": 10.0})
    assert problem.lat[0] == 53.45 and "main depot is 5.6 km from the nearest loaded street" in problem.notes[0]
    assert problem.truck_metric.legs(np.array([0]), np.array([1])) > 5.5


def test_points_far_from_streets_are_reported_by_id(streets):
    customers = [in_town(Customer, "near", 1, 1), in_town(Customer, "park", 1, -2), in_town(Customer, "lake", 1, -9)]
    sites = [in_town(Site, "yard", 2, 2), in_town(Site, "island", 2, -9)]
    tables = {"customers.rows": customers, "sites.rows": sites}
    problem = built(tables)
    assert problem.off_network == {"lake": "2.0 km from the nearest loaded street"}
    assert [site.status for site in problem.sites] == ["candidate", "closed"]
    assert all(text in " ".join(problem.notes) for text in ("park (445 m)", "lake", "island"))
    assert [c.lat for c in problem.customers] == [c.lat for c in customers]
    with pytest.raises(InputError, match=r"Forced open, but .*island"):
        built(tables | {"sites.force_open": ["island"]})


def test_points_outside_the_streets_fall_back_only_with_auto(streets):
    tables = {"customers.rows": [replace(MARIENPLATZ, district="Mitte")], "sites.rows": []}
    problem = built(tables)
    assert (problem.distance_source, problem.distance_key, problem.off_network) == ("straight", "", {})
    assert problem.lat[0] == 48.163 and "outside the streets loaded for Gridton" in problem.notes[0]
    assert list(built(tables | {"distances.source": "streets"}).off_network) == ["a"]


def based_at(**depots):
    """A van at each depot, given as (lon, lat)."""
    return {
        "depots": [{"id": name, "lon": lon, "lat": lat} for name, (lon, lat) in depots.items()],
        "vehicles": [{"name": f"van {name}", "role": "truck", "depot": name} for name in depots],
    }


def test_listed_depots_are_judged_one_by_one():
    rows = [MARIENPLATZ, replace(MARIENPLATZ, id="b"), Customer("c", 53.55, 10.0)]
    changes = based_at(south=(11.6, 48.1), north=(10, 53.5)) | {"customers.rows": rows}
    assert built(changes).notes == ()
    assert "Depot north is 111 km from the nearest customer" in built(changes | {"depots.north.lat": 54.55}).notes[0]
    idle, far = built(changes | {"vehicles.van south.depot": "north"}).notes
    assert "No truck starts at depot south" in idle and "km or more from the nearest depot" in far


def test_streets_reach_every_depot_and_replace_none(streets):
    sites = [in_town(Site, "yard", 2, 2), in_town(Site, "island", 2, -9)]
    tables = {"customers.rows": [in_town(Customer, "near", 1, 1)], "sites.rows": sites}
    problem = built(based_at(east=(11.737, 48.163), town=at(0, 0), field=(10.0, 53.45)) | tables)
    assert (problem.lat[0], [site.status for site in problem.sites]) == (48.163, ["candidate", "closed"])
    assert any("Depot field is 5.6 km from the nearest loaded street" in note for note in problem.notes)
    assert not any("Depot town" in note for note in problem.notes)
