import csv
from concurrent.futures import Future
from dataclasses import replace

import pytest

from core.city.build import build_problem
from core.cli.main import main
from core.io.scenario.scenario_out import scenario_files
from core.model.evaluator import evaluate
from core.model.plan import BikeRoute
from core.studies.scheduling.outcomes import Outcome
from core.studies.scheduling.pools import Pool, open_pool
from core.studies.sweeps.definitions import ANY_TRUCK, CAP, OFF, ON, ONLY_TRUCKS, Point, mix_label
from core.studies.sweeps.runner import run_study
from core.studies.sweeps.saved import SavedStudies
from tests.studies.design.cases import tiny
from tests.studies.runs import FEW, SMALL, small_study


def run(study, owner="a", cores=2, **hooks):
    with open_pool(cores) as pool:
        return run_study(study, owner, pool, **hooks)


class Inline(Pool):
    """Solves at once, and lets a test see each task and spoil its outcome."""

    slots = 1

    def __init__(self, spoil=lambda task, outcome: outcome):
        self.tasks, self.spoil = [], spoil

    def submit(self, task, context):
        self.tasks.append(task)
        future = Future()
        future.set_result(self.spoil(task, task(context)))
        return future


def test_more_freedom_is_never_dearer():
    pool = Inline()
    result = run_study(small_study("direct", values=[1, 20]), "a", pool)
    assert not result.missing and not result.flaws
    for seed in (1, 2):
        cost = {label: outcome.kpis.cost for (label, s), outcome in result.outcomes.items() if s == seed}
        by_cap = [cost[point.label] for point in result.study.series(CAP)]
        assert by_cap == sorted(by_cap, reverse=True)
        assert cost[ANY_TRUCK] <= min(by_cap[-1], cost[ONLY_TRUCKS])
    on = pool.tasks[2]
    assert (on.scenario.direct.mode, on.options.seed) == ("supply_trucks", 1)
    assert on.warm_start == result.outcomes[OFF, 1].plan


def test_an_easier_point_takes_over_a_better_plan_at_its_own_prices():
    def one_bike_each(task, outcome):
        if task.scenario.sites.mobile_cost_factor == 1:
            return outcome
        bikes = tuple(BikeRoute(bike.site, ((id,),)) for bike in outcome.plan.bikes for id in bike.trips[0])
        plan = replace(outcome.plan, bikes=bikes, cost=None)
        return Outcome.of(plan, evaluate(build_problem(task.scenario), plan))

    points = (Point("Free", {"sites.mobile_cost_factor": 0}), Point("Usual", {}))
    result = run_study(replace(small_study("direct"), points=points, seeds=1), "a", Inline(one_bike_each))
    free, usual = (result.outcomes[point.label, 1].kpis for point in points)
    assert usual.mobile_sites > 0
    assert free.cost == pytest.approx(usual.cost - 156 * usual.mobile_sites)


def test_a_point_with_breaks_takes_over_a_plan_from_one_with_slower_bikes():
    def dearer_if_fast(task, outcome):
        fast = task.scenario.get("bike.speed_kmh") > 10
        return replace(outcome, plan=replace(outcome.plan, cost=1e6)) if fast else outcome

    rest = {"bike.break_minutes": 20, "bike.break_after_hours": 0.5, "bike.break_window": ["09:00", "16:00"]}
    study = small_study("direct", scenario=SMALL.with_changes(rest | {"sites.handover": "arrival"}))
    points = (Point("Slow", {"bike.speed_kmh": 10}), Point("Fast", {"bike.speed_kmh": 20}))
    result = run_study(replace(study, points=points, seeds=1), "a", Inline(dearer_if_fast))
    slow, fast = (result.outcomes[point.label, 1].plan for point in points)
    assert fast.bikes == slow.bikes and fast.cost <= slow.cost and any(day.break_after for day in fast.vehicles)


def test_a_cancelled_study_resumes_to_the_same_result_without_redoing_cells():
    study, updates = small_study("direct", values=[2]), []
    cancelled = run(study, on_update=updates.append, should_stop=lambda: len(updates) > 3)
    done = len(cancelled.outcomes)
    assert 3 <= done < len(study.cells)
    assert [len(update.outcomes) for update in updates] == list(range(done + 1))

    saved = SavedStudies("a").get(cancelled.id)
    assert saved.cell_rows() == cancelled.cell_rows() and SavedStudies("b").get(cancelled.id) is None
    resumed, undisturbed = run(saved.study), run(study, "b", cores=1)
    assert (resumed.id, resumed.solved) == (cancelled.id, len(study.cells) - done)
    assert resumed.outcomes == undisturbed.outcomes


def test_depot_mix_opens_exactly_k_and_an_infeasible_k_stops_nothing():
    result = run(replace(small_study("depot-mix", values=[0, 2, 99]), seeds=1))
    assert not result.missing
    for direct in (OFF, ON):
        none, two, too_many = result.study.series(direct)
        assert [result.stat(point.label, "stationary_sites").mean for point in (none, two)] == [0, 2]
        assert not result.of(too_many.label) and "99" in result.reason(too_many.label)
        assert result.stat(mix_label("Hybrid", direct), "cost").mean <= result.stat(none.label, "cost").mean


def test_a_study_runs_without_a_writable_folder(home, monkeypatch):
    (home / "file").touch()
    monkeypatch.setenv("MICROHUB_HOME", str(home / "file"))
    result = run(small_study("sweep", "bike.capacity", [-1, 77]))
    assert not result.missing and "cannot be resumed" in result.warning
    assert result.flaws[0].startswith("With bikes at -1: bike.capacity")


def test_the_command_writes_tables_and_resumes(tmp_path, capsys):
    for name, data in scenario_files(SMALL).items():
        (tmp_path / name).write_bytes(data)
    command = ["study", "sweep", str(tmp_path / "scenario.toml"), "--out", str(tmp_path / "out"), "--seeds", "2"]
    command += ["--iterations", str(FEW), "--key", "bike.fixed_cost"]
    assert main([*command, "--range", "200", "400", "2"]) == 0
    assert "Ran 6 solves" in capsys.readouterr().err
    assert main([*command, "--values", "-5", "200", "400"]) == 1
    output = capsys.readouterr()
    assert "Ran 0 solves" in output.err and "With bikes at -5: bike.fixed_cost" in output.out
    with (tmp_path / "out" / "cells.csv").open(encoding="utf-8-sig") as file:
        assert [row["status"] for row in csv.DictReader(file)] == ["infeasible"] * 2 + ["solved"] * 6
    assert "With bikes at 400" in (tmp_path / "out" / "study.html").read_text(encoding="utf-8")
    assert main(command) == 2


def test_a_study_of_rows_with_whole_numbers_keeps_its_id_through_the_store():
    first = run(small_study("sweep", "bike.fixed_cost", [5, 50], tiny(1, days=1)))
    again = run(SavedStudies("a").get(first.id).study)
    assert (again.id, again.solved) == (first.id, 0)
