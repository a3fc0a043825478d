"""The current scenario, effort, plan and solve of this browser tab. Pages change them only through here."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import streamlit as st

from core.city.demand.locality import named_for_its_place
from core.city.streets.street_data import current_streets
from core.config.caps import enforce
from core.config.environment import settings
from core.hosting.jobs import Job, queue
from core.hosting.tasks import SolveRequest
from core.model.errors import InputError
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.run import Run
from core.runs.store import Store
from core.solver.options import SolveOptions
from pages.widgets.shared.state.problems import cached_problem
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.state.workspace import EXACT_SECONDS, STATE_KEY, Autosave, Effort, Workspace

KIND = "solve"
_STOPPED_BY_SERVER = {
    "abandoned": "The solve was ended early, because no page was open. Solve or continue to finish it.",
    "overran": "The solve was ended early, because it took longer than this server allows. Choose a lower effort.",
}


def workspace() -> Workspace:
    if STATE_KEY not in st.session_state:
        restored = _autosave().restore()
        restored.job = queue().find(visitor_id(), KIND)
        st.session_state[STATE_KEY] = restored
    return st.session_state[STATE_KEY]


def scenario() -> Scenario:
    return workspace().scenario


def set_scenario(new: Scenario) -> None:
    enforce(new)
    new = named_for_its_place(new, current_streets())
    workspace().scenario = new
    _autosave().keep_scenario(new)


def change_scenario(changes: Mapping[str, Any]) -> None:
    """Changes that give no problem to solve are refused, and the scenario stays as it was."""
    changed = scenario().with_changes(changes)
    problem(changed)
    set_scenario(changed)


def problem(of: Scenario | None = None) -> Problem:
    return cached_problem(of or scenario())


def customer_districts() -> list[str]:
    """None while the scenario has a fault, since the form in which that gets mended must still draw."""
    try:
        return sorted({customer.district for customer in problem().customers} - {""})
    except InputError:
        return []


def effort() -> Effort:
    return workspace().effort


def set_effort(new: Effort) -> None:
    workspace().effort = new
    _autosave().keep_effort(new)


def options() -> SolveOptions:
    return effort().options(scenario().customer_count)


def run() -> Run | None:
    return workspace().run


def set_run(shown: Run | None) -> None:
    workspace().run = shown
    _autosave().keep_run(shown)


def run_is_current() -> bool:
    return (shown := run()) is not None and is_current(shown)


def is_current(shown: Run) -> bool:
    """Whether it was made for the scenario and the distances as they are now."""
    try:
        then, now = shown.problem, problem()
    except InputError:
        return False
    return then.distance_key == now.distance_key and then.scenario.fingerprint() == now.scenario.fingerprint()


def store() -> Store:
    return Store(visitor_id())


def job() -> Job | None:
    return workspace().job


def solving() -> bool:
    return job() is not None


def exact_chosen() -> bool:
    """The choice lapses while the scenario is too large for the exact model."""
    if not effort().exact:
        return False
    from core.solver.exact import exact_applies

    return exact_applies(problem())


def start_solve(warm_start: Plan | None = None) -> None:
    if warm_start is None and exact_chosen():
        limit = SolveOptions(time_limit=min(EXACT_SECONDS, settings().max_solve_seconds))
        _submit(SolveRequest(scenario(), limit, exact=True))
    else:
        _submit(SolveRequest(scenario(), options(), warm_start=warm_start))


def continue_solve(earlier: Run) -> None:
    """The next seed, or a plan that did not improve would be searched the very same way again."""
    reseeded = replace(options(), seed=(earlier.options.seed + 1) % 2**32)
    _submit(SolveRequest(scenario(), reseeded, warm_start=earlier.result.plan))


def take_outcome() -> None:
    """Show the plan of a solve that has ended."""
    tab = workspace()
    if (ended := tab.job) is None or ended.active:
        return
    answer, tab.job = ended.result, None
    tab.warning = ended.error or (answer and answer.warning) or _STOPPED_BY_SERVER.get(ended.stop_reason, "")
    if answer:
        set_run(answer.run)
    if not (answer and answer.warning):  # after a reload, the queue is the only place to find an unsaved plan
        queue().forget(ended)


def _submit(request: SolveRequest) -> None:
    enforce(request.scenario, request.options)
    tab = workspace()
    tab.warning = ""
    if saved := _saved_answer(request):
        if tab.job:
            tab.job.stop()
        tab.job = None
        set_run(saved)
        st.session_state["answered_from_store"] = saved.id
    else:
        tab.job = queue().submit(visitor_id(), KIND, request.work, request=request)


def _saved_answer(request: SolveRequest) -> Run | None:
    """Looked up before queueing, so that it waits neither for other visitors nor for the compiler."""
    asked = problem(request.scenario)
    with suppress(InputError):
        return store().find(asked, request.options, request.warm_start)
    return None


def _autosave() -> Autosave:
    return Autosave(visitor_id())
