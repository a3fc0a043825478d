"""The trucks-only plan beside the one on show, and what reloads and a truck-free centre do to the difference."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import streamlit as st

from core.config.caps import enforce
from core.config.environment import settings
from core.figures.maps.plan_layers import plan_map_spec
from core.figures.trucks_only import plans_table, why_trucks_win
from core.hosting.jobs import Job, queue
from core.hosting.tasks import GroupRequest
from core.model.errors import InputError
from core.runs.run import Run
from core.solver.effort import expected_seconds
from core.solver.options import SolveOptions
from core.studies.comparisons import wording
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.group import Member
from core.studies.comparisons.nesting import stricter
from core.studies.comparisons.variants import variants
from core.studies.sweeps.definitions import duration_text
from core.util.text import markdown_text
from pages.widgets.shared.map_view import show_map
from pages.widgets.shared.messages import listed
from pages.widgets.shared.polling import follow_job
from pages.widgets.shared.state import session
from pages.widgets.shared.state.problems import cached_problem
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.state.workspace import Effort
from pages.widgets.shared.study_parts import show_table

KIND = "trucks-only"
THIS_PLAN = "This plan"
TRUCKS_ONLY = "Trucks only"
UNASKED_SECONDS = 20
"""On one's own machine, a trucks-only solve this short starts by itself. A shared server waits to be asked."""


@dataclass
class _Alternatives:
    """The plans to set beside one run, by name: those wanted, and those found so far."""

    run_id: str
    wanted: dict[str, Member]
    found: dict[str, Run] = field(default_factory=dict)
    job: Job | None = None
    messages: list[str] = field(default_factory=list)

    @property
    def missing(self) -> list[str]:
        return [name for name in self.wanted if name not in self.found]


def applies(run: Run) -> bool:
    """Not to benchmark instances, nor to a scenario that is trucks only already, or whose trucks never deliver."""
    usable = any(site.status != "closed" for site in run.problem.sites)
    delivering = {vehicle.role for vehicle in run.problem.vehicles if vehicle.delivers}
    return run.scenario.geographic and usable and delivering == {"truck", "bike"}


def alternatives(run: Run) -> dict[str, Run]:
    return dict(_state(run).found) if applies(run) else {}


def caveats(run: Run, others: dict[str, Run]) -> list[str]:
    """Why the totals may not be like for like."""
    return list(wording.caveats(_compared(run, others))) if others else []


def verdict(run: Run) -> None:
    """One sentence for the top of the page, once there is something to say."""
    if not applies(run):
        return
    state = _state(run)
    if trucks := state.found.get(TRUCKS_ONLY):
        sentence = wording.sentence(Comparison((replace(trucks, name=TRUCKS_ONLY), _this(run))), 1)
        sentence = sentence.replace(f"“{THIS_PLAN}”", THIS_PLAN)
        st.markdown(f":material/local_shipping: {markdown_text(sentence)}")
    if state.job:
        follow_job(state.job, _watch)


def comparison(run: Run) -> None:
    state = _state(run)
    st.markdown(markdown_text(why_trucks_win(run.scenario)))
    if state.found:
        plans = {name: shown.result.evaluation for name, shown in ({THIS_PLAN: run} | state.found).items()}
        show_table(*plans_table(run.scenario, plans))
        if warnings := caveats(run, state.found):
            st.warning(listed(warnings), icon=":material/warning:")
    if state.messages:
        st.error(listed(state.messages), icon=":material/error:")
    if state.job:
        st.caption("Solving. The figures appear here when it has ended.")
    elif state.missing:
        _offer(state)
    if trucks := state.found.get(TRUCKS_ONLY):
        for column, shown, name in zip(st.columns(2), (run, trucks), (THIS_PLAN, TRUCKS_ONLY), strict=True):
            with column:
                st.markdown(f"**{name}**")
                city_map = partial(plan_map_spec, shown.problem, shown.result.evaluation)
                show_map(city_map, f"beside:{name}", height=420, width=520)


def _offer(state: _Alternatives) -> None:
    names = [TRUCKS_ONLY] if TRUCKS_ONLY in state.missing else state.missing
    label = "Solve with trucks only" if names == [TRUCKS_ONLY] else "Add " + " and ".join(f"“{n}”" for n in names)
    with st.container(horizontal=True, vertical_alignment="center"):
        asked = st.button(label, type="primary", icon=":material/play_arrow:", key="solve_alternatives")
        st.caption(f"About {duration_text(_seconds(state, names))}.")
    if asked:
        _submit(state, names)
        st.rerun()


def _this(run: Run) -> Run:
    return replace(run, name=THIS_PLAN)


def _compared(run: Run, others: dict[str, Run]) -> Comparison:
    return Comparison((_this(run), *(replace(other, name=name) for name, other in others.items())))


def _watch(job: Job) -> None:
    waiting = f"number {job.place} in the queue" if job.place else f"{job.progress or 0:.0%}"
    st.markdown(f":gray[:material/hourglass_top: Solving for the comparison with trucks only: {waiting}]")


def _state(run: Run) -> _Alternatives:
    state = st.session_state.get(KIND)
    if state is None or state.run_id != run.id:
        state = st.session_state[KIND] = _begin(run)
    if (job := state.job) and not job.active:
        found, state.messages = job.result or ({}, job.error.splitlines())
        state.job, state.found = None, state.found | found
        queue().forget(job)
    return state


def _begin(run: Run) -> _Alternatives:
    """Look in the store, and pick up a job that a reload left behind."""
    state = _Alternatives(run.id, _wanted(run))
    with suppress(InputError):  # asking for the solve will say what is wrong
        for name, member in state.wanted.items():
            if saved := session.store().find(cached_problem(member.scenario), member.options, member.start):
                state.found[name] = saved
            elif name == TRUCKS_ONLY:
                break  # the others are only offered after it
        earlier = queue().find(visitor_id(), KIND)
        if earlier and earlier.request == run.id:
            state.job = earlier
        elif (
            TRUCKS_ONLY in state.missing
            and settings().single_user
            and _seconds(state, [TRUCKS_ONLY]) <= UNASKED_SECONDS
        ):
            _submit(state, [TRUCKS_ONLY])
    return state


def _wanted(run: Run) -> dict[str, Member]:
    offered = variants(run.problem)
    centre = "Truck-free centre" + ", any truck elsewhere" * (run.scenario.direct.mode != "any_truck")
    # Starting from this plan where it is allowed, more freedom never shows as dearer.
    return {
        name: Member(scenario, _options(run), start=run.result.plan if stricter(run.scenario, scenario) else None)
        for name in (TRUCKS_ONLY, "Bikes reload", centre)
        if (scenario := offered.get(name))
    }


def _options(run: Run) -> SolveOptions:
    """The same effort as the plan on show, if it had one that can be repeated."""
    if run.options.iterations and run.options.time_limit is None:
        return run.options
    return Effort().options(len(run.problem.customers))


def _seconds(state: _Alternatives, names: list[str]) -> float:
    return sum(expected_seconds(state.wanted[name].scenario, state.wanted[name].options) for name in names)


def _submit(state: _Alternatives, names: list[str]) -> None:
    members = {name: state.wanted[name] for name in names}
    for member in members.values():
        enforce(member.scenario, member.options)
    state.messages = []
    state.job = queue().submit(visitor_id(), KIND, partial(_work, members), request=state.run_id)


def _work(members: dict[str, Member], job: Job) -> tuple[dict[str, Run], list[str]]:
    """Runs in the queue's thread."""
    answers, messages = GroupRequest(list(members.values())).work(job) or ([None] * len(members), [])
    return {name: answer.run for name, answer in zip(members, answers, strict=True) if answer}, messages
