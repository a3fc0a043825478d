"""A run's lower bound, found by a worker once for a scenario, however often it is solved."""

import threading
from functools import partial
from typing import TYPE_CHECKING

import streamlit as st
from cachetools import LRUCache

from core.hosting.jobs import Job, queue
from core.hosting.tasks import bound_for, outcome, quick_job
from core.runs.run import Run, digest, problem_key
from pages.widgets.shared.state.problems import sharing_scope
from pages.widgets.shared.state.visitor import visitor_id

if TYPE_CHECKING:
    from core.milp.bound.relaxation import Bound

_lock = threading.Lock()


def bound_of(run: Run) -> "Bound | None":
    """There is none for a plan that breaks rules, which may undercut the optimum."""
    if not _has_bound(run):
        return None
    if (bound := _find(key := _key(run))) is None:
        with st.spinner("Working out how near the optimum this is…"):
            bound = outcome(_job(run, key))
        with _lock:
            _known()[key] = bound
    return bound


def delayed_bound(run: Run) -> Job | None:
    """The job to watch, if the bound has to compete with others' work. A page should not wait for that."""
    if not _has_bound(run) or _find(key := _key(run)):
        return None
    job = _job(run, key)
    return job if job.active and queue().serves_others(job.owner) else None


def _has_bound(run: Run) -> bool:
    return run.result.evaluation.feasible and bool(run.result.evaluation.tours)


def _unserved(run: Run) -> list[str]:
    return [entry.id for entry in run.result.evaluation.unserved]


def _key(run: Run) -> str:
    return digest(problem_key(run.problem), _unserved(run), sharing_scope(run.scenario))


def _job(run: Run, key: str) -> Job:
    return quick_job(visitor_id(), f"bound {key}", partial(bound_for, run.problem, _unserved(run)), key)


def _find(key: str) -> "Bound | None":
    with _lock:
        return _known().get(key)


@st.cache_resource(show_spinner=False)
def _known() -> "LRUCache[str, Bound]":
    return LRUCache(500)
