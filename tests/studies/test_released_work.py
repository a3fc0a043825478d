"""The store was written by the release 5923277. Never write it anew."""

import shutil
from pathlib import Path

import pytest

from core.runs.database import database_path
from core.runs.repository import LOCAL
from core.studies.design.runner import run_design
from core.studies.design.saved import SavedDesigns
from core.studies.scheduling.pools import open_pool
from core.studies.sweeps.runner import run_study
from core.studies.sweeps.saved import SavedStudies


@pytest.fixture(autouse=True)
def stopped_work(monkeypatch):
    """Two sweeps and two designs, each stopped after one solve. One of each is on generated data, one on tables."""
    monkeypatch.setenv("MICROHUB_MODE", "single")
    shutil.copy(Path(__file__).with_name("stopped-format-1.sqlite"), database_path())


def ids(saved):
    return sorted(entry.id for entry in saved.entries())


def test_a_stopped_sweep_is_finished_under_its_id():
    before = ids(saved := SavedStudies(LOCAL))
    assert len(before) == 2
    for stopped in map(saved.get, before):
        assert stopped.outcomes and stopped.missing
        with open_pool(1) as pool:
            run_study(stopped.study, LOCAL, pool)
        assert not saved.get(stopped.id).missing
    assert ids(saved) == before


def test_a_stopped_design_is_finished_under_its_id():
    before = ids(saved := SavedDesigns(LOCAL))
    assert len(before) == 2
    for stopped in map(saved.get, before):
        assert not stopped.answers
        with open_pool(1) as pool:
            run_design(stopped.design, LOCAL, pool)
        assert saved.get(stopped.id).answers
    assert ids(saved) == before
