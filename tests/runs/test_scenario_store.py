import os
import shutil
import time
from dataclasses import replace
from pathlib import Path

import pytest

from core.city.build import tables
from core.model.errors import InputError
from core.runs.database import StoreError, database_path, read
from core.runs.history import MAX_VERSIONS, History
from core.runs.repository import LOCAL, SCENARIO, TABLE, Repository, erase_owner
from core.runs.scenario_store import Outdated, ScenarioStore
from core.runs.store import Store
from tests.studies.runs import SMALL

DATA = Path(__file__).with_name("data")
CUSTOMERS, SITES = tables(SMALL)
OWN = SMALL.with_changes({"customers.rows": CUSTOMERS, "sites.rows": SITES})
STORE = ScenarioStore("ann")


def saved(*scenarios, history=None):
    history = history or History()
    for scenario in scenarios:
        history.add(scenario, {}, "")
        STORE.save(history)
    return history


def reopened(id, store=STORE, version=None):
    history = store.get(id)
    return store.scenario_of(history, history.current if version is None else history.versions[version])


def heavy():
    """Its customers pack to a little over 100 kB."""
    return SMALL.with_changes({"customers.rows": [replace(CUSTOMERS[0], extras=(("x", os.urandom(90_000).hex()),))]})


def count(kind):
    return len(Repository("ann", kind).entries())


def test_every_version_opens_as_it_was_and_a_table_is_stored_once():
    versions = OWN, OWN.with_changes({"bike.capacity": 60}), OWN.with_changes({"customers.rows": CUSTOMERS[1:]}), SMALL
    first, second = saved(*versions), saved(OWN)
    assert tuple(reopened(first.id, version=at) for at in range(4)) == versions
    assert count(TABLE) == 3 and not ScenarioStore("bob").scenarios() and not ScenarioStore("bob").get(first.id)
    STORE.delete(first.id)
    assert count(TABLE) == 2 and reopened(second.id) == OWN
    erase_owner("ann")
    assert not read("SELECT 1 FROM items")


def test_a_change_after_undo_keeps_what_was_undone():
    history = saved(SMALL, OWN)
    history.at = history.before.number
    saved(SMALL.with_changes({"name": "Other"}), history=history)
    assert (history.before.number, history.after) == (1, None) and reopened(history.id, version=1) == OWN
    history.at = 1
    assert history.after.name == "Other"


def test_the_oldest_versions_go_with_their_tables():
    history = saved(OWN)
    for seed in range(MAX_VERSIONS):
        history.add(SMALL.with_changes({"customers.seed": seed}), {}, "")
    STORE.save(history)
    assert len(STORE.get(history.id).versions) == MAX_VERSIONS and count(TABLE) == 0


def test_a_stale_copy_replaces_no_version_but_may_note_its_plan():
    newer = saved(SMALL)
    stale = STORE.get(newer.id)
    saved(OWN, history=newer)
    assert STORE.is_outdated(stale) and not STORE.is_outdated(newer)
    with pytest.raises(Outdated):
        saved(SMALL.with_changes({"name": "Stale"}), history=stale)
    STORE.note(stale.id, run="plan")
    assert (reopened(newer.id), STORE.get(newer.id).run) == (OWN, "plan") and not STORE.is_outdated(newer)


def test_within_the_quota_past_tables_and_runs_go_before_any_scenario(monkeypatch):
    monkeypatch.setenv("MICROHUB_MAX_VISITOR_MB", "0.35")
    past, current = heavy(), heavy()
    history, runs = saved(past, current), Repository("ann", "run")
    for id in "abc":
        runs.put(id, bytes(100_000))
    assert [entry.id for entry in runs.entries()] == ["c", "b"] and reopened(history.id) == current
    with pytest.raises(InputError, match="no longer kept"):
        reopened(history.id, version=0)
    later = [saved(heavy()).id for _ in range(3)]
    assert [info.id for info in STORE.scenarios()] == later[::-1] and all(map(reopened, later))
    assert read("SELECT SUM(size) FROM items")[0][0] <= 350_000
    monkeypatch.setenv("MICROHUB_MAX_VISITOR_MB", "0.05")
    with pytest.raises(StoreError, match="too large"):
        saved(heavy())
    assert count(SCENARIO) == 3


def test_a_scenario_in_use_keeps_its_tables_from_expiring(monkeypatch):
    history, start = saved(OWN), time.time()
    for day in (10, 20):
        monkeypatch.setattr(time, "time", lambda day=day: start + day * 86_400)
        STORE.note(history.id)
    assert reopened(history.id) == OWN


def test_a_damaged_scenario_is_named_and_can_be_deleted():
    Repository("ann", SCENARIO).put("id", b"rubbish", name="Monday")
    with pytest.raises(InputError, match=r"Monday.*Delete it"):
        STORE.get("id")
    STORE.delete("id")
    assert not STORE.scenarios()


def test_a_released_draft_becomes_a_scenario_once():
    shutil.copyfile(DATA / "draft-format-1.sqlite", database_path())
    store = ScenarioStore(LOCAL)
    history = store.get(store.adopt_draft().id)
    scenario = reopened(history.id, store)
    assert (scenario.name, scenario.bike.capacity, history.current.effort["seed"]) == ("Monday", 55, 7)
    assert [(row.id, row.extras) for row in scenario.customers.rows] == [("007", (("name", "Müller"),)), ("008", ())]
    assert Store(LOCAL).get(history.run).scenario == scenario
    assert history.compared == [history.baseline] == [history.run]
    assert store.adopt_draft() is None and len(store.scenarios()) == 1


def test_format_1_opens():
    shutil.copyfile(DATA / "scenarios-format-1.sqlite", database_path())
    store = ScenarioStore(LOCAL)
    [info] = store.scenarios()
    first, current = reopened(info.id, store, 0), reopened(info.id, store)
    assert (info.name, first.bike.capacity, current.bike.capacity) == ("Monday", 55, 60)
    assert [row.id for row in current.customers.rows] == ["007", "008"]
