import gzip
import json
import shutil
import sqlite3
import time
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from core.city.build import build_problem
from core.city.districts.outlines import schematic_districts
from core.milp.bound.relaxation import lower_bound
from core.model.errors import InputError
from core.runs.database import StoreError, database_path
from core.runs.recorded import districts_of
from core.runs.repository import CELL, LOCAL, Repository
from core.runs.run import Run
from core.runs.run_file import run_from_bytes, run_to_bytes
from core.runs.store import Store
from core.solver.method import PRESETS
from core.solver.solve import solve
from tests.builders import random_problem
from tests.figures import plans
from tests.model import waves
from tests.studies.runs import OPTIONS, SMALL, build_gridton, result_of, street_problem, street_run

DATA = Path(__file__).parent / "data"


def names(owner):
    return [info.name for info in Store(owner).runs()]


def test_a_run_opens_whole_without_its_streets():
    problem = street_problem()
    run = Run.of(problem, OPTIONS, result_of(problem, direct=1))
    Store("a").save(run)
    saved = Store("a").get(run.id)
    assert (saved.result, saved.options, saved.scenario) == (run.result, OPTIONS, problem.scenario)
    assert (saved.problem.customers, saved.problem.sites) == (problem.customers, problem.sites)
    for echelon in ("truck", "bike"):
        nodes = np.array([visit.node for visit in saved.result.evaluation.of(echelon)[0].visits])
        drawn, driven = (getattr(p, f"{echelon}_metric").paths(nodes[:-1], nodes[1:]) for p in (saved.problem, problem))
        assert np.allclose(drawn, driven, rtol=0, atol=1e-5)


@pytest.mark.parametrize(
    "problem", [lambda: build_problem(SMALL), lambda: random_problem(1)], ids=["straight", "plane"]
)
def test_a_reopened_run_has_the_same_lower_bound(problem):
    problem = problem()
    reopened = run_from_bytes(run_to_bytes(Run.of(problem, OPTIONS, solve(problem, OPTIONS))))
    assert lower_bound(reopened.problem).total == pytest.approx(lower_bound(problem).total)


def test_only_the_identical_request_is_found():
    problem, store = street_problem(), Store("a")
    run = Run.of(problem, OPTIONS, result_of(problem))
    store.save(run)
    assert store.find(street_problem(changes={"name": "Renamed"}), OPTIONS).id == run.id
    assert store.find(problem, OPTIONS, run.result.plan) is None
    for change in ({"seed": 2}, {"iterations": 101}, {"workers": 2}, {"method": PRESETS["paper"]}):
        assert store.find(problem, replace(OPTIONS, **change)) is None
    repriced = street_problem(changes={"bike.fixed_cost": 1})
    for other in (repriced, replace(problem, distance_key="grid-2"), replace(problem, customers=problem.customers[1:])):
        assert store.find(other, OPTIONS) is None


@pytest.mark.parametrize("limit, stopped, repeatable", [(5, False, True), (None, True, True), (None, False, False)])
def test_a_run_that_would_not_repeat_is_kept_but_answers_nothing(limit, stopped, repeatable):
    problem, options = street_problem(), replace(OPTIONS, time_limit=limit)
    Store("a").save(Run.of(problem, options, result_of(problem, stopped=stopped), repeatable=repeatable))
    assert len(names("a")) == 1
    assert Store("a").find(problem, options) is None


def test_owners_are_isolated():
    run, other = street_run("Mine"), Store("b")
    Store("a").save(run)
    assert (other.runs(), other.get(run.id), other.find(street_problem(), OPTIONS)) == ([], None, None)
    other.rename(run.id, "Theirs")
    other.save(replace(run, name="Same id"))
    other.delete(run.id)
    assert (names("a"), names("b")) == (["Mine"], [])


def test_rename_and_delete():
    store, run = Store("a"), street_run()
    store.save(run)
    store.rename(run.id, " Robert'); -- ")
    assert store.get(run.id).name == "Robert'); --"
    with pytest.raises(InputError, match="blank"):
        store.rename(run.id, " ")
    store.delete(run.id)
    assert store.get(run.id) is None


def test_unused_runs_expire_and_opening_one_keeps_it(monkeypatch):
    monkeypatch.setenv("MICROHUB_KEEP_DAYS", "2")
    store, opened, start = Store("a"), street_run("Opened"), time.time()
    store.save(opened)
    store.save(street_run("Forgotten"))
    monkeypatch.setattr(time, "time", lambda: start + 1.5 * 86_400)
    store.get(opened.id)
    monkeypatch.setattr(time, "time", lambda: start + 3 * 86_400)
    assert names("a") == ["Opened"]
    Store("b").save(street_run())
    with closing(sqlite3.connect(database_path())) as db:
        assert db.execute("SELECT COUNT(*) FROM items").fetchone() == (2,)


def test_the_size_caps_cost_the_largest_owner_their_oldest_items(monkeypatch):
    monkeypatch.setenv("MICROHUB_MAX_VISITOR_MB", "0.35")
    monkeypatch.setenv("MICROHUB_MAX_RUNS_MB", "0.45")
    modest, greedy, cells, body = (
        Repository("a", "note"),
        Repository("b", "note"),
        Repository("b", CELL),
        bytes(100_000),
    )
    modest.put("first", body)
    greedy.put("0", body)
    cells.put("cell", body)
    for id in "12":
        greedy.put(id, body)
    assert (cells.get("cell"), greedy.get("0")) == (None, body)
    greedy.put("3", body)
    assert [entry.id for entry in greedy.entries()] == ["3", "2", "1"]
    Repository("c", "note").put("late", body)
    assert [entry.id for entry in greedy.entries()] == ["3", "2"]
    assert modest.get("first") == body
    assert database_path().stat().st_size < 450_000
    with pytest.raises(StoreError, match="too large"):
        modest.put("huge", body * 4)


def test_an_import_replaces_nothing_and_answers_no_request():
    run = street_run("Sent")
    packed = run_to_bytes(run)
    first, second = Store("b").import_run(packed), Store("b").import_run(gzip.decompress(packed))
    assert len({run.id, first.id, second.id}) == 3
    assert Store("b").get(first.id).result == run.result
    assert Store("b").find(street_problem(), OPTIONS) is None


def edited(**changes):
    return json.dumps(json.loads(gzip.decompress(run_to_bytes(street_run()))) | changes).encode()


@pytest.mark.parametrize(
    "data",
    [b"", b"[]", b"id,lat\n", run_to_bytes(street_run())[:200], edited(plan={}), edited(customers=[{"id": "1"}])],
    ids=["empty", "list", "table", "cut short", "no plan", "no coordinates"],
)
def test_other_files_are_refused(data):
    with pytest.raises(InputError, match="not a run saved by microhub"):
        Store("a").import_run(data)
    assert names("a") == []


def test_newer_and_oversized_files_say_so(monkeypatch):
    with pytest.raises(InputError, match="Update microhub"):
        run_from_bytes(edited(format=5))
    monkeypatch.setenv("MICROHUB_MAX_CUSTOMERS", "5")
    with pytest.raises(InputError, match="more than this server's 5"):
        Store("a").import_run(run_to_bytes(street_run(changes={"customers.count": 1})))
    with pytest.raises(InputError, match="unpacks to more than"):
        Store("a").import_run(gzip.compress(bytes(6_000_000)))


def test_a_newer_store_is_left_alone():
    Store("a").save(street_run())
    with closing(sqlite3.connect(database_path())) as db:
        db.execute("PRAGMA user_version = 2")
    before = database_path().read_bytes()
    with pytest.raises(StoreError, match="Update microhub"):
        Store("a").save(street_run())
    assert database_path().read_bytes() == before


def test_format_1_still_opens(monkeypatch):
    """The two files were written by the first release. Never regenerate them; add new ones for a new format."""
    monkeypatch.setenv("MICROHUB_MODE", "single")
    shutil.copy(DATA / "store-format-1.sqlite", database_path())
    (info,) = Store("local").runs()
    for run in (Store("local").get(info.id), run_from_bytes((DATA / "format-1.run.json.gz").read_bytes())):
        assert (run.name, run.problem.customers[0].id, run.options.iterations) == ("Format 1", "000", 100)
        assert run.result.evaluation.feasible
        assert run.result.cost == info.cost == pytest.approx(1221.35, abs=0.01)
        assert len(run.problem.truck_metric.paths(np.array([0]), np.array([1]))[0]) == 3


def test_an_older_run_with_unserved_customers_is_no_longer_called_optimal():
    old = replace(plans.run(), remark="Proven optimal by the exact model.")
    assert run_from_bytes(run_to_bytes(old)).remark == ""
    assert run_from_bytes(run_to_bytes(replace(street_run(), remark=old.remark))).remark == old.remark


def test_limits_for_strangers_spare_the_owner_of_the_machine(monkeypatch):
    monkeypatch.setenv("MICROHUB_MAX_RUNS_MB", "0.15")
    for id in "12":
        Repository(LOCAL, "note").put(id, bytes(200_000))
    next_year = time.time() + 365 * 86_400
    monkeypatch.setattr(time, "time", lambda: next_year)
    Store("stranger").save(street_run())
    assert len(Repository(LOCAL, "note").entries()) == 2


def test_a_run_keeps_the_districts_it_was_solved_in(tmp_path):
    run = street_run()
    Store("a").save(run)
    build_gridton(tmp_path)
    saved = districts_of(Store("a").get(run.id).problem)
    assert saved.names == schematic_districts().names != districts_of(street_problem()).names
    assert saved.schematic


def test_a_run_of_format_2_opens_with_its_depots_types_and_recorded_streets():
    """Never regenerate the file."""
    imported = Store("a").import_run((DATA / "format-2.run.json.gz").read_bytes())
    run = Store("a").get(imported.id)
    tours = run.result.evaluation.tours
    assert run.result.evaluation.feasible
    assert run.result.evaluation.cost == pytest.approx(run.result.plan.cost)
    assert [(tour.vehicle.name, tour.home) for tour in tours[:3]] == [
        ("lorry", "east"),
        ("e-van", "west"),
        ("trike", "M1"),
    ]
    [line] = run.problem.truck_metric.paths(np.array([1]), np.array([run.problem.customer_node["A"]]))
    assert np.allclose(line, [[11.46, 48.15], [11.5755, 48.15], [11.5755, 48.1374]])
    unrecorded = run.problem.truck_metric.legs(np.array([0]), np.array([1]))
    assert unrecorded == pytest.approx(20.6, abs=0.1)


def test_a_run_of_format_4_keeps_its_starts():
    """Never regenerate the file."""
    run = run_from_bytes((DATA / "format-4.run.json.gz").read_bytes())
    for result in (run.result, run_from_bytes(run_to_bytes(run)).result):
        assert result.evaluation.feasible
        assert result.evaluation.tours[0].visits[0].start == pytest.approx(645.2, abs=0.001)


def test_a_run_of_format_4_keeps_its_breaks_reloads_and_supplies():
    """Never regenerate the file."""
    run = run_from_bytes((DATA / "waves-format-4.run.json.gz").read_bytes())
    for again in (run, run_from_bytes(run_to_bytes(run))):
        assert again.result.plan == waves.PLAN and again.result.evaluation.feasible
        assert again.problem.customers == (waves.A, waves.B)
