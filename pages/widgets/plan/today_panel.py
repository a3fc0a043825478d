"""What the Plan page adds when its plan is today's tours."""

import streamlit as st

from core.runs.run import Run
from core.studies.today.plan import is_today_run
from core.studies.today.tours import is_today
from pages.widgets.shared.solving import HOME
from pages.widgets.shared.state import session
from pages.widgets.shared.today_limits import refitted, today_findings


def today_limits(run: Run) -> None:
    """A plan file may hold today's tours too. A search's plan that happens to be the same needs no remark."""
    if run.result.iterations or not is_today(run.problem, run.result.evaluation):
        return
    fit = (lambda limits: session.set_run(refitted(run, limits))) if session.is_current(run) else None
    today_findings(run.problem, run.result.evaluation, fit)


def improve_button(run: Run) -> None:
    starts = "Starts a search from them."
    if is_today_run(run) and st.button("Improve today's tours", icon=":material/play_arrow:", help=starts):
        session.start_solve(warm_start=run.result.plan)
        st.switch_page(HOME)
