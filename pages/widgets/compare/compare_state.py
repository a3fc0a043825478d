"""Which runs a visitor is comparing, and the background job that solves more of them."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import streamlit as st

from core.config.caps import enforce_study
from core.config.environment import settings
from core.hosting import startup
from core.hosting.jobs import Job, queue
from core.model.errors import InputError
from core.runs.repository import Repository
from core.runs.run import Run
from core.runs.store import RunInfo, Store
from core.studies.comparisons.comparison import MAX_RUNS, Comparison
from core.studies.comparisons.group import GroupResult, Member, solve_group
from core.studies.sweeps.definitions import forecast
from pages.widgets.plan import trucks_only
from pages.widgets.shared.state import session
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.study_parts import ENDED_BY_SERVER, allowed_cores

KIND = "comparison"
SHORT_SECONDS = 90
"""A comparison this short queues with the solves, not behind other visitors' studies."""


@dataclass
class Picks:
    ids: list[str] = field(default_factory=list)
    baseline: str = ""
    opened: dict[str, Run] = field(default_factory=dict)
    unsaved: set[str] = field(default_factory=set)
    """Runs that the store would not take, which live only here."""
    messages: list[str] = field(default_factory=list)


class Request(NamedTuple):
    members: Sequence[Member]
    ids: list[str | None]
    """The comparison to show afterwards. The members' runs take the places of the Nones."""
    baseline: int

    def work(self, job: Job) -> GroupResult | None:
        if not startup.wait_until_ready(job.should_stop):
            return None
        # The Plan page may be solving one of these very plans, which will then be in the store.
        beside = queue().find(job.owner, trucks_only.KIND)
        while beside and beside.state == "running" and not job.should_stop():
            beside.wait(0.2)
        cores = max(1, allowed_cores() // max(member.options.workers for member in self.members))
        return solve_group(
            Store(job.owner), self.members, cores=cores, on_progress=job.report, should_stop=job.should_stop
        )


def picks() -> Picks:
    if KIND not in st.session_state:
        st.session_state[KIND] = Picks()
        with suppress(ValueError):
            st.session_state[KIND] = Picks(*json.loads(_draft().get(KIND) or "[]"))
    return st.session_state[KIND]


def pick(ids: Sequence[str], baseline: str = "") -> None:
    state = picks()
    state.ids = list(dict.fromkeys(ids))[:MAX_RUNS]
    state.baseline = baseline if baseline in state.ids else next(iter(state.ids), "")
    state.opened = {id: run for id, run in state.opened.items() if id in state.ids}
    with suppress(InputError):  # only a reload would miss it
        _draft().put(KIND, json.dumps([state.ids, state.baseline]).encode())


def offered_runs() -> dict[str, RunInfo]:
    """The saved runs, and the picked ones that could not be saved. Picks that are gone are dropped."""
    state, saved = picks(), []
    try:
        saved = session.store().runs()
    except InputError:
        if not state.unsaved:
            raise
    unsaved = (RunInfo.of(run) for id, run in state.opened.items() if id in state.unsaved)
    offered = {info.id: info for info in (*unsaved, *saved)}
    if not offered.keys() >= set(state.ids):
        pick([id for id in state.ids if id in offered], state.baseline)
    return offered


def comparison(offered: dict[str, RunInfo]) -> Comparison | None:
    state = picks()
    for id in state.ids:
        if run := state.opened.get(id) or session.store().get(id):
            state.opened[id] = run if run.name == offered[id].name else replace(run, name=offered[id].name)
    ids = [id for id in state.ids if id in state.opened]
    if len(ids) < 2:
        return None
    return Comparison(tuple(state.opened[id] for id in ids), ids.index(state.baseline) if state.baseline in ids else 0)


def start(members: Sequence[Member], baseline: int = 0, ids: list[str | None] | None = None) -> None:
    solves = [(member.scenario, member.options) for member in members]
    enforce_study(solves)
    request = Request(members, ids or [None] * len(members), baseline)
    picks().messages = []
    long = forecast(solves, 1) > min(settings().max_solve_seconds, SHORT_SECONDS)
    queue().submit(visitor_id(), KIND, request.work, request=request, long=long)


def running_job() -> Job | None:
    """The job that is still at work. One that has ended hands over its runs."""
    job = queue().find(visitor_id(), KIND)
    if job is None or job.active:
        return job
    state = picks()
    state.messages = [*job.error.splitlines(), *filter(None, [ENDED_BY_SERVER.get(job.stop_reason)])]
    if job.result:
        _take(job.request, job.result, cancelled=bool(job.stop_reason))
    queue().forget(job)
    return None


def _take(request: Request, result: GroupResult, cancelled: bool) -> None:
    state, answers = picks(), [answer for answer in result.answers if answer]
    state.messages += result.messages
    if cancelled:
        return
    state.opened |= {answer.run.id: answer.run for answer in answers}
    state.unsaved |= {answer.run.id for answer in answers if answer.warning}
    solved = (answer.run.id if answer else "" for answer in result.answers)
    ids = [id or next(solved) for id in request.ids]
    pick(list(filter(None, ids)), ids[request.baseline])


def _draft() -> Repository:
    return Repository(visitor_id(), "draft")
