import shutil

import pytest

import microhub
from tests.io.scenario.test_scenario_files import FORMAT_1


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


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"sites.mobile_cost": 9999}, "set sites.mobile_cost_factor"),
        ({"customers.count": 10}, "Edit the table"),
        ({"customers.file": "other.csv"}, "Load the scenario anew"),
    ],
)
def test_a_change_that_cannot_reach_a_table_is_refused(changes, words):
    with pytest.raises(microhub.InputError, match=words):
        microhub.load(FORMAT_1).with_changes(changes)


@pytest.mark.parametrize(
    "option", [{"seed": None}, {"seed": 1.5}, {"workers": 2.0}, {"time_limit": "5"}, {"warm_start": 3}]
)
def test_an_option_of_the_wrong_type_is_named(option):
    with pytest.raises(microhub.InputError, match=r"does not fit|is not a plan"):
        microhub.solve(microhub.load(FORMAT_1), **option)


def test_a_mistyped_key_gets_a_suggestion():
    with pytest.raises(microhub.InputError, match=r"Did you mean bike\.capacity"):
        microhub.generate().get("bike.capacty")


def test_a_solution_is_priced_under_other_prices():
    scenario = microhub.load(FORMAT_1)
    solution = microhub.check(scenario, FORMAT_1 / "plan.json")
    dearer = microhub.check(scenario.with_changes({"bike.fixed_cost": scenario.bike.fixed_cost + 10}), solution)
    assert dearer.violations == solution.violations
    assert dearer.cost == pytest.approx(solution.cost + 10 * solution.kpis.bikes)


def test_a_solution_gets_the_breaks_of_the_scenario_that_it_is_checked_in():
    scenario = microhub.load(FORMAT_1)
    rested = scenario.with_changes({"bike.break_minutes": 5, "bike.break_after_hours": 0.1})
    rested = rested.with_changes({"bike.break_window": ["06:00", "17:00"]})
    assert any("without a break" in str(each) for each in microhub.check(rested, FORMAT_1 / "plan.json").violations)
    moved = microhub.check(rested, microhub.check(scenario, FORMAT_1 / "plan.json"))
    assert moved.violations == () and any(day.break_after for day in moved.plan.vehicles)
    assert not any(day.break_after for day in microhub.check(scenario, moved).plan.vehicles)
