import shutil

import pytest

import microhub
from tests.files.test_scenario_files import FORMAT_1


def test_solve_save_and_check(tmp_path):
    scenario, seen = microhub.generate(20, seed=3, changes={"sites.count": 2}), []
    solution = microhub.solve(scenario, iterations=300, on_progress=seen.append)
    assert (solution.kpis.served, solution.violations, solution.distances) == (20, (), "straight")
    assert 0 < solution.lower_bound() <= solution.cost
    assert seen[-1].plan.trucks == solution.plan.trucks
    solution.save(tmp_path)
    assert microhub.check(scenario, tmp_path / "stops.csv").cost == pytest.approx(solution.cost)


def test_a_solution_is_not_saved_over_its_input(tmp_path):
    folder = shutil.copytree(FORMAT_1, tmp_path / "day")
    solution = microhub.check(microhub.load(folder), folder / "plan.json")
    with pytest.raises(microhub.InputError, match="is an input"):
        solution.save(folder)


def test_a_solution_draws_its_map():
    assert "C2" in microhub.check(microhub.load(FORMAT_1), FORMAT_1 / "plan.json").map().to_json()


def test_notes_are_logged(caplog):
    microhub.load(FORMAT_1, {"sites.mobile_cost": 1})
    assert "sites.mobile_cost changes no value" in caplog.text


def test_large_days_get_enough_locations():
    assert [microhub.generate(count).sites.count for count in (10, 20_000, 50_000)] == [40, 400, 1000]


def test_a_path_in_place_of_a_scenario_is_explained():
    with pytest.raises(microhub.InputError, match=r"microhub\.load"):
        microhub.solve("scenario.toml")
