"""Today's tours beside the current scenario's plan."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from core.runs.run import Run
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.group import Member
from core.studies.today.limits import ExceededLimit
from core.studies.today.plan import is_today_run
from core.studies.today.tours import has_tours
from pages.widgets.compare import compare_state
from pages.widgets.shared.messages import guard
from pages.widgets.shared.state import session
from pages.widgets.shared.today_limits import refitted, today_findings


def today_button(*, stretch: bool = False) -> None:
    """Leads to the Compare page. It is there only if the customers name their tours."""
    if has_tours(session.problem()) and st.button(
        "Compare with today's tours",
        icon=":material/compare_arrows:",
        width="stretch" if stretch else "content",
        help="Prices the tours in your table, and sets a new plan beside them.",
    ):
        with guard():
            _compare(shown_today())
            st.switch_page("pages/compare.py")


def shown_today() -> Run | None:
    """The current scenario's tours, if they are being compared or are the plan on show."""
    runs = (*compare_state.picks().opened.values(), session.run())
    return next((run for run in runs if run and is_today_run(run) and session.is_current(run)), None)


def today_details(comparison: Comparison) -> None:
    for run in filter(is_today_run, comparison.runs):
        fit = partial(_fit, run) if session.is_current(run) else None
        # By place and not by run, so that a click still counts when a solve has just replaced the runs.
        key = f"compare:{comparison.runs.index(run)}"
        today_findings(run.problem, run.result.evaluation, fit, key=key)
        opens = "Their replay, timeline, districts and report, and a search that starts from them."
        if st.button("Open today's tours", icon=":material/route:", help=opens, key=f"{key}:open"):
            session.open_run(run)
            st.switch_page("pages/plan.py")


def _fit(run: Run, limits: Sequence[ExceededLimit]) -> None:
    _compare(refitted(run, limits))


def _compare(today: Run | None) -> None:
    """The plan starts from today's tours, so that it is no dearer wherever they keep the limits."""
    plan = Member(session.problem().scenario, session.options(), reuse=True)
    if today is None:
        compare_state.start([plan._replace(today=True), plan._replace(after=(0,))])
    else:
        compare_state.start([plan._replace(start=today.result.plan)], ids=[today.id, None])
