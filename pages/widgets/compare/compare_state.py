"""Which runs a visitor is comparing, and the background job that solves more of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import streamlit as st

from core.config.caps import enforce_study
from core.hosting.jobs import Job, queue
from core.model.errors import InputError
from core.runs.run import Run
from core.runs.store import RunInfo
from core.studies.comparisons.comparison import MAX_RUNS, Comparison
from core.studies.comparisons.group import GroupResult, Member
from core.studies.today.plan import is_today_run
from pages.widgets.plan import trucks_only
from pages.widgets.shared.bounds import bound_of
from pages.widgets.shared.group_job import lane_for, solve_members
from pages.widgets.shared.seed_check import repeats
from pages.widgets.shared.state import session
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.study_parts import ENDED_BY_SERVER

KIND = "comparison"


@dataclass
class Picks:
    ids: list[str] = field(default_factory=list)
    baseline: str = ""
    opened: dict[str, Run] = field(default_factory=dict)
    unsaved: set[str] = field(default_factory=set)
    """Runs that the store would not take, which live only here."""
    messages: list[str] = field(default_factory=list)
    origin: str = ""
    """The id of the scenario that was open. Each has a comparison of its own."""


class Request(NamedTuple):
    members: Sequence[Member]
    ids: list[str | None]
    """The comparison to show afterwards. The members' runs take the places of the Nones."""
    baseline: int
    origin: str

    def work(self, job: Job) -> GroupResult | None:
        # The Plan page may be solving one of these very plans, which will then be in the store.
        beside = queue().find(job.owner, trucks_only.KIND)
        while beside and beside.state == "running" and not job.should_stop():
            beside.wait(0.2)
        return solve_members(self.members, job)


def picks() -> Picks:
    history = session.workspace().history
    if KIND not in st.session_state or st.session_state[KIND].origin != history.id:
        st.session_state[KIND] = Picks(history.compared, history.baseline, origin=history.id)
    return st.session_state[KIND]


def pick(ids: Sequence[str], baseline: str = "") -> None:
    state = picks()
    state.ids = list(dict.fromkeys(ids))[:MAX_RUNS]
    state.baseline = baseline if baseline in state.ids else next(iter(state.ids), "")
    state.opened = {id: run for id, run in state.opened.items() if id in state.ids}
    session.workspace().note(compared=state.ids, baseline=state.baseline)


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
    runs = tuple(state.opened[id] for id in ids)
    found = Comparison(runs, ids.index(state.baseline) if state.baseline in ids else 0, tuple(map(repeats, runs)))
    # A bound takes time, so it is found only where it may settle a difference.
    doubtful = {
        found.dearer(index) for index in found.others if found.within_noise(index) and not found.measured(index)
    }
    return replace(found, bounds={index: bound.total for index in doubtful if (bound := bound_of(runs[index]))})


def start(members: Sequence[Member], baseline: int = 0, ids: list[str | None] | None = None) -> None:
    enforce_study([(member.scenario, member.options) for member in members])
    session.workspace().note()  # so that a reload comes back to this scenario, and finds its job
    request = Request(members, ids or [None] * len(members), baseline, picks().origin)
    picks().messages = []
    queue().submit(visitor_id(), KIND, request.work, request=request, lane=lane_for(members))


def running_job() -> Job | None:
    """The job that is still at work. One that has ended hands over its runs."""
    job = queue().find(visitor_id(), KIND)
    if job is None or job.request.origin != picks().origin:
        return None
    if job.active:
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
    # Otherwise the Plan page would ask for a solve of the scenario that has just been solved here.
    own = [answer.run for answer in answers if session.is_current(answer.run) and not is_today_run(answer.run)]
    if own and not (session.run_is_current() or session.solving()):
        session.set_run(own[0])
