"""What can be done with an appraisal: its downloads, its link, and opening an option's plan."""

import math
from dataclasses import replace
from functools import partial

import streamlit as st

from core.figures.reports.appraisal_files import REPORT_FILE, appraisal_files, assumptions_of
from core.figures.reports.appraisal_report import appraisal_report
from core.files.archive import zip_bytes
from core.hosting.appraisal_links import appraisal_link
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.runs.run import Run, digest, plan_key
from core.solver.options import SolveOptions
from core.solver.result import Result
from core.studies.appraisal.options import TITLES, TODAY
from core.studies.appraisal.restating import option_scenario
from core.studies.appraisal.result import AppraisalResult, Findings
from core.studies.today.plan import REMARK
from pages.widgets.appraisal.job import is_of_current_scenario
from pages.widgets.shared.frame.share import copy_link
from pages.widgets.shared.state import session


def downloads(result: AppraisalResult, findings: Findings) -> None:
    german = st.session_state.get("german_csv", False)
    button = partial(st.download_button, on_click="ignore", icon=":material/download:")
    button(
        "Report", lambda: appraisal_report(result, findings, assumptions_of(result, findings)), REPORT_FILE, "text/html"
    )
    button(
        "CSV files and plans",
        lambda: zip_bytes(appraisal_files(result, findings, german=german)),
        "appraisal.zip",
        "application/zip",
    )


def link_button(result: AppraisalResult) -> None:
    distance_key = session.problem().distance_key if is_of_current_scenario(result.request) else None
    copy_link(appraisal_link(result.request, distance_key))


def plan_opener(result: AppraisalResult, findings: Findings) -> None:
    names = list(findings.options)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        looks = {"format_func": TITLES.__getitem__, "key": f"appraisal_option:{result.id}", "width": 280}
        option = st.selectbox("Option", names, names.index(findings.cheapest), **looks)  # type: ignore[call-overload]
        clicked = st.button("Open its plan", icon=":material/route:")
    if clicked:
        _open(result, findings, option)


def _open(result: AppraisalResult, findings: Findings, option: str) -> None:
    """The run's id is always the same, so that opening it again adds no saved run."""
    problem, found = session.problem(option_scenario(result.request, findings, option)), findings.options[option]
    evaluation = evaluate(problem, found.plan)
    if not (math.isclose(evaluation.cost, found.cost, rel_tol=1e-6) and (evaluation.feasible or option == TODAY)):
        raise InputError("The streets or the generated tables have changed since this appraisal ran. Run it again.")
    solved = Result(found.plan, evaluation, problem.distance_source, seconds=0.0, iterations=0)
    remark = REMARK if option == TODAY else "An option of an appraisal."
    run = Run.of(problem, SolveOptions(seed=result.request.seed), solved, remark=remark, repeatable=False)
    session.open_run(replace(run, id=digest(result.id, option, plan_key(found.plan))))
    st.switch_page("pages/plan.py")
