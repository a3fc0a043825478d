"""What was assumed about today's tours, and the limits that they exceed, each a click from the value that fits."""

from collections.abc import Callable, Sequence
from functools import partial

import streamlit as st

from core.model.evaluation import Evaluation
from core.model.problem import Problem
from core.runs.fetch import keep
from core.runs.run import Run
from core.studies.today.limits import ExceededLimit, exceeded_limits, fitting_changes, limits_note
from core.studies.today.plan import priced, today_run
from core.studies.today.tours import today_notes
from pages.widgets.shared.messages import guard, listed
from pages.widgets.shared.state import session
from pages.widgets.shared.state.memo import memoised

Fit = Callable[[Sequence[ExceededLimit]], object]


def today_findings(problem: Problem, evaluation: Evaluation, fit: Fit | None = None, key: str = "today") -> None:
    """Without `fit`, the values are named but not offered."""
    if notes := today_notes(problem):
        st.info(listed(notes), icon=":material/info:")
    if not (limits := memoised(f"{key}:limits", partial(exceeded_limits, problem, evaluation), evaluation)):
        return
    with st.container(border=True):
        st.markdown(f":orange[:material/rule:] {limits_note(limits)}")
        chosen = []
        for at, limit in enumerate(limits):
            words, action = st.columns([3, 2], vertical_alignment="center")
            words.markdown(listed([limit.finding if fit else limit.text]))
            label = listed([f"Set {limit.setting.replace(' = ', ' to ', 1)}"])
            if fit and limit.key and action.button(label, key=f"{key}:fit:{at}"):
                chosen = [limit]
        offered = [limit for limit in limits if limit.key]
        if fit and len(offered) > 1 and st.button("Set all these values", key=f"{key}:fit"):
            chosen = offered
        if fit and chosen:
            with guard():
                fit(chosen)
                st.rerun()


def refitted(run: Run, limits: Sequence[ExceededLimit]) -> Run:
    """Gives the current scenario these values, and the run's tours as they cost there."""
    session.change_scenario(fitting_changes(run.scenario, limits))
    problem = session.problem()
    again = today_run(problem, run.options, priced(problem, run.result.plan))
    session.workspace().warning = keep(session.store(), again).warning
    return again
