"""What is shared between visitors, and what deleting removes."""

import time
from dataclasses import replace

import pytest

from core.city.build import build_problem, tables
from core.hosting import shares
from core.hosting.erasure import erase
from core.hosting.jobs import queue
from core.runs import run as runs
from core.runs.database import database_path
from core.runs.fetch import solve_or_fetch
from core.runs.repository import CELL, EVERYONE, LOCAL, Repository
from core.runs.run_file import run_from_bytes
from core.runs.store import Store
from core.studies.scheduling.pools import open_pool
from core.studies.sweeps.definitions import Point, Study
from core.studies.sweeps.runner import run_study
from core.studies.sweeps.saved import SavedStudies
from tests.studies.runs import OPTIONS, SMALL

UPLOADED = SMALL.with_changes({"customers.rows": tables(SMALL)[0]})


def ask(owner, scenario=SMALL, **options):
    return solve_or_fetch(Store(owner), build_problem(scenario), OPTIONS, **options)


def study(owner, scenario=SMALL, trips=2):
    points = (Point("only", {"bike.max_trips": trips}),)
    with open_pool(1) as pool:
        return run_study(Study("direct", scenario, points, 2, iterations=20), owner, pool)


def test_a_result_on_generated_data_is_shared_without_its_name():
    ann = ask("ann", SMALL.with_changes({"name": "Ann's idea"}))
    bob = ask("bob")
    assert bob.fetched and bob.run.result.plan == ann.run.result.plan
    assert (bob.run.name, bob.run.scenario) == (SMALL.name, SMALL)
    assert [info.id for info in Store("bob").runs()] == [bob.run.id] != [ann.run.id]
    shared = run_from_bytes(Repository(EVERYONE, "run").get(ann.run.request))
    assert "Ann" not in shared.name + shared.scenario.name
    assert (study("ann").solved, study("bob").solved) == (2, 0)


def test_nothing_of_an_upload_or_of_the_machines_owner_is_shared():
    plan = ask("ann", UPLOADED).run.result.plan
    ask("ann", warm_start=plan)
    ask(LOCAL)
    study("ann", UPLOADED)
    assert not Repository(EVERYONE, "run").entries() and not Repository(EVERYONE, CELL).entries()
    assert not ask("bob", UPLOADED).fetched


@pytest.mark.parametrize("library", ["highspy", "numpy"])
def test_another_version_of_a_library_is_another_request(library, monkeypatch):
    before, version = runs.solver_version.__wrapped__(), runs.version
    monkeypatch.setattr(runs, "version", lambda name: "0" if name == library else version(name))
    assert runs.solver_version.__wrapped__() != before


def test_deleting_a_study_deletes_its_cells_and_no_others():
    first, _, _ = study("ann", UPLOADED), study("ann", UPLOADED, 3), study("bob", UPLOADED)
    Repository("ann", CELL).put("of an earlier release", b"")
    SavedStudies("ann").delete(first.id)
    assert [len(Repository(owner, CELL).entries()) for owner in ("ann", "bob")] == [2, 2]
    assert (study("ann", UPLOADED, 3).solved, study("ann", UPLOADED).solved) == (0, 2)


def test_erasing_leaves_no_trace_and_spares_the_neighbour(home):
    def saves_when_stopped(job):
        while not job.should_stop():
            time.sleep(0.01)
        Store("annabel").save(replace(run, id="late"))

    run = ask("annabel", UPLOADED, name="Confidential").run
    ask("bob", UPLOADED)
    Repository("annabel", "draft").put("scenario", b"Confidential" * 2000)
    link = shares.put(b"tables", "annabel")
    for number, content in enumerate((database_path().read_bytes(), b"bob's alone")):
        (home / f"runs-damaged-{number}.sqlite").write_bytes(content)
    queue().submit("annabel", "solve", saves_when_stopped)
    erase("annabel")
    left = b"".join(path.name.encode() + path.read_bytes() for path in home.rglob("*") if path.is_file())
    assert not any(trace in left for trace in (b"Confidential", b"annabel", link.encode()))
    assert b"bob's alone" in left and len(Store("bob").runs()) == 1 and not queue().jobs_of("annabel")
