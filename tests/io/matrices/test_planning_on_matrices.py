"""Own matrices in plans, and on their way through zips, runs, links and the scenario's history."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import microhub
from core.city.build import build_problem
from core.cli.main import main
from core.hosting import links
from core.io.scenario.scenario_file import read_upload
from core.io.scenario.scenario_out import scenario_zip
from core.milp.bound.relaxation import lower_bound
from core.model.errors import InputError
from core.runs.history import History
from core.runs.run import Run
from core.runs.run_file import run_from_bytes, run_to_bytes
from core.solver.exact import solve_exact
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.io.matrices.town import CUSTOMERS, KM, MINUTES, legs, long_rows, osrm, problem, read, square_rows, text

SAVED = Path(__file__).parent / "saved"
OPTIONS = SolveOptions(iterations=50)
FLEET = [{"name": "van", "role": "truck"}, {"name": "e-van", "role": "truck"}, {"name": "trike", "role": "bike"}]
FILES = {"car.json": osrm(), "e.csv": text(square_rows(KM * 1.5, "km")), "bike.json": osrm(KM * 2, MINUTES * 3)}
BY_TYPE = {"vehicles": FLEET, "distances.file": {"truck": "car.json", "e-van": "e.csv", "bike": "bike.json"}}


def without_route(*pairs):
    km = KM.copy()
    for pair in pairs:
        km[pair] = np.inf
    return osrm(km, km + MINUTES - KM)


def test_a_types_matrix_goes_before_its_roles():
    built = problem(FILES, BY_TYPE)
    expected = [[KM, MINUTES], [KM * 1.5, KM * 1.5 * 60 / 25], [KM * 2, MINUTES * 3]]
    assert np.array([legs(built, vehicle) for vehicle in range(3)]) == pytest.approx(np.array(expected))


def test_a_matrix_for_all_gives_bikes_no_times_and_road_speeds_add_congestion():
    built = problem({"m.json": osrm()}, {"truck.road_speeds": True, "truck.congestion": 2})
    assert legs(built, 0)[1] == pytest.approx(2 * MINUTES) and legs(built, 1) == pytest.approx(np.array([KM, 4 * KM]))
    assert "hold for trucks only" in " ".join(built.notes)


def test_a_vehicle_in_use_needs_a_matrix_and_a_closed_site_needs_no_row():
    files = {"m.csv": text(row for row in long_rows() if "S" not in row)}
    with pytest.raises(InputError, match=r"lacks site S[\s\S]*No matrix is for bike"):
        problem(files, {"distances.file": {"truck": "m.csv"}})
    assert not solve(
        problem(files, {"distances.file": {"truck": "m.csv"}, "sites.kinds": "none"}), OPTIONS
    ).plan.unserved


def test_points_without_a_route_are_named_and_left_out():
    built = problem({"m.json": without_route(np.s_[:, 4], np.s_[1, :])})
    assert list(built.off_network) == ["007"] and built.sites[0].status == "closed"
    [(name, reason)] = solve(built, OPTIONS).plan.unserved
    assert name == "007" and "give the matrices a route" in reason and "street" not in reason
    files = {"car.json": without_route(np.s_[:, 4]), "bike.json": osrm()}
    built = problem(files, {"distances.file": {"truck": "car.json", "bike": "bike.json"}})
    assert built.cut_off == {"truck": {"007"}} and not built.off_network
    built = problem(files, {"distances.file": {"truck": "car.json", "bike": "bike.json"}, "bike.capacity": 0.01})
    assert "By truck: a truck's matrix has no route to it" in dict(solve(built, OPTIONS).plan.unserved)["007"]
    with pytest.raises(InputError, match="no route to or from the main depot"):
        problem({"m.json": without_route(np.s_[0, :])})


def test_a_single_pair_without_a_route_goes_by_a_third_point():
    built = problem({"m.json": without_route((2, 4))})
    assert legs(built)[:, 2, 4] == pytest.approx([KM[2, 3] + KM[3, 4], MINUTES[2, 3] + MINUTES[3, 4]])
    assert "no route for the leg from customer A to customer 007" in " ".join(built.notes)


def test_an_edited_table_keeps_its_matrix_unless_a_point_moves():
    scenario = read({"m.json": osrm()})[0]
    a, _, c = scenario.customers.rows
    edited, kept = scenario.with_changes({"customers.rows": [replace(c, id="new"), a]}), [0, 1, 4, 2]
    assert legs(build_problem(edited, None))[0] == pytest.approx(KM[kept][:, kept])
    with pytest.raises(InputError, match="lacks customer A, or has them at another place"):
        build_problem(scenario.with_changes({"customers.rows": [replace(a, lat=48.101)]}), None)
    with pytest.raises(InputError, match="the matrices have been read"):
        scenario.with_changes({"distances.file": "other.csv"})


def test_the_search_and_the_exact_model_take_a_shortcut_that_no_bound_allows_for():
    km = KM.copy()
    km[0, 3] = km[3, 2] = km[2, 4] = km[4, 0] = 0.1
    scenario = read({"m.csv": text(square_rows(km, "km"))}, {"sites.kinds": "none"})[0]
    built = build_problem(scenario, None)
    for result in solve(built, OPTIONS), solve_exact(built):
        assert [tour.km for tour in result.evaluation.tours] == [pytest.approx(0.4)]
    assert lower_bound(built).total == 0
    assert lower_bound(build_problem(scenario.with_changes({"distances.source": "straight"}), None)).total > 0


def test_todays_tours_are_priced_on_the_matrix():
    header, *rows = CUSTOMERS.splitlines()
    customers = "\n".join([f"{header},tour,sequence", *(f"{row},T,{3 - at}" for at, row in enumerate(rows))])
    [tour] = microhub.today(read({"m.json": osrm()}, customers=customers)[0]).evaluation.tours
    assert tour.km == pytest.approx(KM[0, 4] + KM[4, 3] + KM[3, 2] + KM[2, 0])


def test_they_travel_in_zips_runs_links_and_the_history():
    scenario = read(FILES | {"car.json": without_route((2, 4))}, BY_TYPE)[0]
    built, history = build_problem(scenario, None), History()
    run = Run.of(built, OPTIONS, solve(built, OPTIONS))
    saved = run_from_bytes(run_to_bytes(run))
    assert (saved.result.cost, saved.result.distance_source) == (pytest.approx(run.result.cost), "matrix")
    link = links.Link((links.Entry(scenario, OPTIONS),))
    assert links.encode(link) is None
    history.add(scenario, {}, "")
    packed, history.held = {key: table.packed for key, table in history.held.items()}, {}
    assert "matrices" not in history.current.settings["distances"]
    for copy in (
        read_upload({"s.zip": scenario_zip(scenario)})[0],
        saved.scenario,
        links.decode(links.store(link, "owner")).entries[0].scenario,
        history.scenario_of(history.current, packed),
    ):
        assert build_problem(copy, None).distance_key == built.distance_key
    assert read(FILES, BY_TYPE)[0].fingerprint() != scenario.fingerprint()


def test_saved_files_still_open_and_the_commands_work(tmp_path):
    assert legs(build_problem(run_from_bytes((SAVED / "matrix.run.json.gz").read_bytes()).scenario, None))[
        1
    ] == pytest.approx(MINUTES)
    assert main(["points", str(SAVED), "--out", str(tmp_path)]) == 0
    assert len((tmp_path / "points.csv").read_text().splitlines()) == 6
    assert main(["solve", str(SAVED), "--iterations", "50", "--out", str(tmp_path)]) == 0
    assert json.loads((tmp_path / "plan.json").read_text())["distances"] == "matrix"
