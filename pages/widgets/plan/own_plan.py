"""Check and price a user's own plan against the current scenario, then show it or search on from it."""

from dataclasses import replace
from functools import partial

import streamlit as st

from core.figures.summary import distance_note
from core.hosting.tasks import plan_from
from core.io.file_kinds import check_kind
from core.io.plan.stops_file import MOVED_ROWS
from core.model.evaluation import Evaluation
from core.model.evaluator import evaluate
from core.model.kpis import KPI_SPECS
from core.model.plan import Plan
from core.model.problem import Problem
from core.runs.run import Run
from core.solver.options import SolveOptions
from core.solver.result import Result
from core.studies.today.tours import is_today
from core.util.text import markdown_text
from pages.widgets.plan.key_figures import headline
from pages.widgets.plan.plan_tables import shortfalls
from pages.widgets.shared.messages import listed, show_notes
from pages.widgets.shared.own_data_notice import upload_notice
from pages.widgets.shared.reading import read_in_worker
from pages.widgets.shared.solving import HOME
from pages.widgets.shared.state import session
from pages.widgets.shared.today_limits import today_findings
from pages.widgets.shared.uploader import file_field


def check_own_plan() -> None:
    upload_notice()
    upload = file_field(
        "A plan.json, or a stops.csv in which you have changed vehicle, trip or order, or added or removed rows",
        "own_plan",
        "Keep only the columns vehicle, trip, order, kind, id, type, supply and truck_start.",
        help="It is checked against the current scenario, even if customers or sites have changed since it was made.",
    )
    if upload is None:
        return
    check_kind(upload.name, upload.getvalue(), ["plan", "table"], "Give the plan.json or stops.csv of a solve.")
    problem = session.problem()
    read = partial(plan_from, upload.getvalue(), upload.name, problem.scenario)
    stated, notes = read_in_worker("plan", read, (upload.file_id, problem.scenario))
    # A price that has changed since the file was written is news, but breaks no rule of the road.
    evaluation = evaluate(problem, replace(stated, cost=None))
    plan = replace(stated, cost=evaluation.cost)
    units = problem.scenario.geographic
    if stated.cost is not None and abs(stated.cost - evaluation.cost) >= 1:
        notes.append(f"The file states a cost of {KPI_SPECS['cost'].format(stated.cost, units=units)}.")

    st.caption(markdown_text(f"Checked against the scenario “{problem.scenario.name}”. {distance_note(problem)}"))
    if moved := [note for note in notes if MOVED_ROWS in note]:
        st.warning(listed(moved), icon=":material/warning:")
    shortfalls(problem, evaluation)
    if is_today(problem, evaluation):
        today_findings(problem, evaluation, key="own plan")
    headline(problem.scenario, evaluation)
    show_notes(note for note in notes if note not in moved)
    if evaluation.feasible and not moved:
        verdict = "The routes keep every rule." if evaluation.unserved else "This plan keeps every rule."
        st.success(verdict, icon=":material/check_circle:")
    with st.container(horizontal=True):
        improve = st.button(
            "Improve this plan" if evaluation.feasible else "Repair and improve this plan", type="primary"
        )
        show = st.button("Show it on the map")
    if improve:
        session.start_solve(warm_start=plan)
        st.switch_page(HOME)
    if show:
        _show(problem, plan, evaluation, upload.name)


def _show(problem: Problem, plan: Plan, evaluation: Evaluation, file_name: str) -> None:
    result = Result(plan, evaluation, problem.distance_source, seconds=0.0, iterations=0)
    own = Run.of(problem, SolveOptions(), result, name=file_name, remark="Your own plan.", repeatable=False)
    session.open_run(own)
    st.rerun()
