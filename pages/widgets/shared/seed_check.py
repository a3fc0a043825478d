"""Solving runs again with other seeds in the background, for the Plan and Compare pages."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial

import streamlit as st

from core.config.caps import enforce_study
from core.hosting.jobs import Job, queue
from core.model.errors import InputError
from core.runs.run import Run, repeat_key
from core.runs.store import RunInfo
from core.studies.comparisons.pair import Repeat
from core.studies.comparisons.seeds import more_seeds, other_seeds, own_seed, repeatable
from core.studies.sweeps.definitions import duration_text, forecast
from core.util.text import counted
from pages.widgets.shared.group_job import lane_for, solve_members
from pages.widgets.shared.messages import guard, listed
from pages.widgets.shared.polling import follow_job, idle_text
from pages.widgets.shared.state import session
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.study_parts import ENDED_BY_SERVER, allowed_cores

KIND = "seeds"
_NOT_THE_SAME = "The streets or the generated tables have changed since this was solved. Solve it again, then check."


@dataclass
class _Seen:
    repeats: dict[str, Repeat] = field(default_factory=dict)
    """By the run's id, so that a saved run is opened once."""
    unsaved: list[RunInfo] = field(default_factory=list)
    messages: list[str] = field(default_factory=list)
    asked_for: frozenset[str] = frozenset()
    """The repeat keys of the runs that the messages are about."""


def repeats(run: Run, *, independent: bool = False) -> tuple[Repeat, ...]:
    """The best run of each other seed. `independent` leaves out those that started from a plan."""
    if not repeatable(run):
        return ()
    _running_job()
    seen, found = _seen(), []
    for info in other_seeds(run, _known_runs()):
        if not (independent and info.warm_started):
            with suppress(InputError):  # a damaged run counts as none
                if info.id not in seen.repeats and (other := session.store().get(info.id)):
                    seen.repeats[info.id] = Repeat.of(other)
            found += [seen.repeats[info.id]] if info.id in seen.repeats else []
    worst_first = sorted(found, key=lambda repeat: (len(repeat.unserved), repeat.kpis.cost), reverse=True)
    return tuple({repeat.seed: repeat for repeat in worst_first}.values())


def seed_button(runs: Sequence[Run], known: Sequence[Sequence[Repeat]]) -> None:
    """The button, or the progress of the job that it started."""
    if job := _running_job():
        follow_job(job, _progress)
        return
    by_key = {repeat_key(run): (run, more) for run, more in zip(runs, known, strict=True) if repeatable(run)}
    saved = _known_runs()
    seeds = [{own_seed(run, saved), *(repeat.seed for repeat in more)} for run, more in by_key.values()]
    if members := more_seeds([run for run, _ in by_key.values()], seeds):
        solves = [(member.scenario, member.options) for member in members]
        with st.container(horizontal=True, vertical_alignment="center"):
            asked = st.button("Check with more seeds", icon=":material/casino:")
            st.caption(f"{counted(len(solves), 'solve')}, about {duration_text(forecast(solves, allowed_cores()))}.")
        if asked:
            with guard():
                enforce_study(solves)
                work = partial(solve_members, members)
                queue().submit(visitor_id(), KIND, work, request=frozenset(by_key), lane=lane_for(members))
                st.rerun()
    if (seen := _seen()).messages and seen.asked_for == by_key.keys():
        st.warning(listed(seen.messages), icon=":material/warning:")


def _known_runs() -> list[RunInfo]:
    infos = list(_seen().unsaved)
    with suppress(InputError):
        infos += session.store().runs()
    return infos


def _progress(job: Job) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.progress(min(job.progress or 0.0, 1.0), text=idle_text(job) or "Solving with more seeds")
        keeps = "Keeps the seeds that have finished."
        st.button("Stop", icon=":material/stop:", on_click=job.stop, disabled=bool(job.stop_reason), help=keeps)


def _running_job() -> Job | None:
    """The job that is still at work. One that has ended hands over its runs."""
    job = queue().find(visitor_id(), KIND)
    if job is None or job.active:
        return job
    seen = _seen()
    seen.asked_for = job.request
    seen.messages = [*job.error.splitlines(), *filter(None, [ENDED_BY_SERVER.get(job.stop_reason)])]
    if job.result:
        answers = [answer for answer in job.result.answers if answer]
        seen.repeats |= {answer.run.id: Repeat.of(answer.run) for answer in answers}
        seen.unsaved += [RunInfo.of(answer.run) for answer in answers if answer.warning]
        seen.messages += job.result.messages
        if any(repeat_key(answer.run) not in job.request for answer in answers):
            seen.messages.append(_NOT_THE_SAME)
    queue().forget(job)
    return None


def _seen() -> _Seen:
    return st.session_state.setdefault(KIND, _Seen())
