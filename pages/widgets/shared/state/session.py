"""The open scenario, effort, plan and solve of this browser tab. Pages change them only through here."""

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
from core.runs.fetch import keep
from core.runs.run import Run
from core.runs.store import Store
from core.solver.options import SolveOptions
from pages.widgets.shared.state.effort import EXACT_SECONDS, Effort
from pages.widgets.shared.state.problems import cached_problem
from pages.widgets.shared.state.visitor import remembered_scenario, visitor_id
from pages.widgets.shared.state.workspace import SOLVE, STATE_KEY, Workspace

_STOPPED_BY_SERVER = {
    "abandoned": "The solve was ended early, because no page was open. Solve or continue to finish it.",
    "overran": "The solve was ended early, because it took longer than this server allows. Choose a lower effort.",
}


def workspace() -> Workspace:
    if STATE_KEY not in st.session_state:
        st.session_state[STATE_KEY] = Workspace.restored(remembered_scenario())
    return st.session_state[STATE_KEY]


def scenario() -> Scenario:
    return workspace().scenario


def set_scenario(new: Scenario, with_effort: Effort | None = None) -> None:
    """Makes a new version of the open scenario, which Undo takes back."""
    enforce(new)
    workspace().change(named_for_its_place(new, current_streets()), with_effort or effort())


def open_scenario(new: Scenario, origin: str, with_effort: Effort | None = None) -> None:
    """For what comes from elsewhere, such as an example, a link or a file. The scenario that was open stays as it is.

    `origin` is the first line of its history.
    """
    enforce(new)
    workspace().open(named_for_its_place(new, current_streets()), with_effort or effort_for_other_orders(), origin)


def effort_for_other_orders() -> Effort:
    """An example's or a link's count of iterations suits its own orders, and may be far too few for others."""
    return replace(effort(), iterations=None)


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
    workspace().change(scenario(), new)


def options() -> SolveOptions:
    return effort().options(scenario().customer_count)


def run() -> Run | None:
    return workspace().run


def set_run(shown: Run | None) -> None:
    workspace().run = shown
    workspace().note(run=shown.id if shown else "")


def open_run(shown: Run) -> None:
    """Shows a plan with its own scenario, which is opened unless it is the open one. The run is saved if it is new."""
    saved = None
    with suppress(InputError):
        saved = next((info for info in store().runs() if info.id == shown.id), None)
    # With the seed and effort that found the plan, Solve and "Copy link" give it again.
    made_with = Effort.of(shown.options, shown.scenario.customer_count) if shown.options.iterations else effort()
    if shown.scenario.fingerprint() != scenario().fingerprint():
        workspace().open(shown.scenario, made_with, f"Opened with the plan “{shown.name}”")
    elif shown.options != options():
        set_effort(made_with)
    if saved:
        shown = replace(shown, name=saved.name)  # it may have been renamed
    elif warning := keep(store(), shown).warning:
        workspace().warning = warning
    set_run(shown)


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
        tab.note()  # so that a reload comes back to this scenario, and finds its job
        request = replace(request, origin=tab.history.id)
        tab.job = queue().submit(visitor_id(), SOLVE, request.work, request=request)


def _saved_answer(request: SolveRequest) -> Run | None:
    """Looked up before queueing, so that it waits neither for other visitors nor for the compiler."""
    asked = problem(request.scenario)
    with suppress(InputError):
        return store().find(asked, request.options, request.warm_start)
    return None
