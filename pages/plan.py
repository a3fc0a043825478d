"""The plan on show: its figures, map, timeline, tables and files."""

import streamlit as st

from core.runs.run import Run
from core.studies.today.tours import has_tours
from pages.widgets.compare.beside_today import today_button
from pages.widgets.plan import plan_tables, trucks_only
from pages.widgets.plan.districts import districts_view
from pages.widgets.plan.downloads import downloads, driver_downloads, report_button
from pages.widgets.plan.focus import Focus, focused_map, replay_view, timeline_view
from pages.widgets.plan.key_figures import breakdown, headline
from pages.widgets.plan.own_plan import check_own_plan
from pages.widgets.plan.remedies import remedy_buttons
from pages.widgets.plan.search_details import origin_line, quality_notes, search_view
from pages.widgets.plan.stock import stock_view
from pages.widgets.plan.today_panel import improve_button, today_limits
from pages.widgets.shared.frame.shell import guard, page
from pages.widgets.shared.solving import no_plan_yet, stale_notice
from pages.widgets.shared.state import session


def show(run: Run) -> None:
    evaluation = run.result.evaluation
    stale_notice()
    origin_line(run)
    remedy_slots = plan_tables.shortfalls(run.problem, evaluation)
    headline(run.scenario, evaluation)
    today_limits(run)
    if session.run_is_current() and has_tours(run.problem):
        with st.container(horizontal=True):
            today_button()
            improve_button(run)
    verdicts = st.container(gap="xsmall")
    left, right = st.columns([3, 1], gap="medium")
    with left:
        focus = focused_map(run)
    with right:
        report_slot = downloads(run)
        driver_downloads(run, focus)
    details(run, focus)
    # These need a solver, so they are drawn last and hold up nothing else.
    quality = "", ""
    with verdicts, guard():
        remedy_buttons(run, remedy_slots)
    with verdicts, guard():
        quality = quality_notes(run)
        trucks_only.verdict(run)
    with report_slot:
        report_button(run, *quality)


def times(run: Run, focus: Focus) -> None:
    timeline_view(run, focus)
    stock_view(run, focus)


@st.fragment
@guard()
def details(run: Run, focus: Focus) -> None:
    """Only the open tab is drawn, and changing tabs leaves the map alone."""
    views = {
        "Figures": lambda: breakdown(run.scenario, run.result.evaluation),
        "Replay": lambda: replay_view(run, focus),
        "Timeline": lambda: times(run, focus),
        "Tables": lambda: plan_tables.tables(run, focus),
        "Districts": lambda: districts_view(run),
        "Trucks only": lambda: trucks_only.comparison(run),
        "Search": lambda: search_view(run),
        "Check my own plan": check_own_plan,
    }
    if not run.scenario.geographic:
        del views["Districts"]
    if not trucks_only.applies(run):
        del views["Trucks only"]
    for tab, view in zip(st.tabs(list(views), key="plan_tab", on_change="rerun"), views.values(), strict=True):
        if tab.open:
            with tab:
                view()


with page("Plan"):
    if shown := session.run():
        show(shown)
    else:
        no_plan_yet()
        st.subheader("Check my own plan", anchor=False)
        check_own_plan()
