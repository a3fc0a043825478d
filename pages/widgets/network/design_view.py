"""A network design's progress, or the four answers of a saved one."""

from functools import partial
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from core.figures.charts.design_charts import SIZE_KEY, size_charts
from core.figures.example_answers import example_of
from core.figures.maps.network_layers import network_map_spec
from core.figures.reports.design_files import (
    NETWORK_FILE,
    REPORT_FILE,
    design_files,
    design_report,
    network_file,
    status_text,
)
from core.files.archive import zip_bytes
from core.hosting.jobs import Job
from core.studies.design import findings, tables
from core.studies.design.definition import Design
from core.studies.design.result import Answers, DesignResult
from core.studies.design.saved import SavedDesigns
from core.util.text import counted
from pages.widgets.network.actions import day_opener, network_switch
from pages.widgets.network.design_form import KIND, start_design
from pages.widgets.shared.answer import show_answer
from pages.widgets.shared.map_view import show_map
from pages.widgets.shared.messages import guard, listed
from pages.widgets.shared.polling import follow_job
from pages.widgets.shared.saved_studies import choose_saved, take_ended
from pages.widgets.shared.state import session
from pages.widgets.shared.study_parts import cancellable_progress, show_charts, show_table


def show_running(job: Job, top: DeltaGenerator) -> None:
    """`top` is the place of the answer, above the form."""
    with top:
        show_answer(_question(job.request.study), "")
        follow_job(job, partial(cancellable_progress, status=lambda job: (job.progress.fraction, job.progress.phase)))


def show_finished(saved: SavedDesigns, job: Job | None, top: DeltaGenerator) -> None:
    """The design that has just ended, or the saved one that the visitor picks."""
    with top:
        result = take_ended(KIND, job)
    if not result and (id := choose_saved(KIND, saved.entries(), _state, saved.delete)):
        result = saved.get(id)
    if result:
        _show(result, top)


def _state(summary: dict[str, Any]) -> str:
    return "unfinished" if (sites := summary.get("sites")) is None else counted(sites, "site")


def _question(design: Design) -> str:
    example = example_of(design.scenario, "design")
    return example.question if example else ""


def _show(result: DesignResult, top: DeltaGenerator) -> None:
    design, answers = result.design, result.answers
    if answers is None:
        top.caption(status_text(result))
        if top.button("Resume", type="primary", icon=":material/resume:", help="Finished solves are not repeated."):
            start_design(design)
        return
    with top:
        show_answer(_question(design), findings.headline(answers, design))
        st.caption(status_text(result))
        if caveats := findings.caveats(answers, design):
            st.warning(listed(caveats), icon=":material/warning:")
    with st.container(horizontal=True), guard():
        _downloads(result, answers)
        network_switch(result, answers)
    parts = {
        "Which sites?": _which,
        "How many?": _how_many,
        "What if one is refused?": _refused,
        "Does it hold?": _holds,
    }
    for tab, draw in zip(st.tabs(list(parts), key="design_tab", on_change="rerun"), parts.values(), strict=True):
        if tab.open:
            with tab:
                draw(result, answers)


def _downloads(result: DesignResult, answers: Answers) -> None:
    german = st.session_state.get("german_csv", False)
    button = partial(st.download_button, on_click="ignore", icon=":material/download:")
    button("Report", lambda: design_report(result, answers), REPORT_FILE, "text/html")
    button(NETWORK_FILE, partial(network_file, result, answers), NETWORK_FILE, "application/json")
    button(
        "Tables and plans",
        lambda: zip_bytes(design_files(result, answers, german=german)),
        "network.zip",
        "application/zip",
    )


def _which(result: DesignResult, answers: Answers) -> None:
    scenario = result.design.scenario
    city, side = st.columns([1.2, 1], gap="medium")
    with city, guard():
        problem = session.problem(result.design.scenario_on(answers.peak_day.name))
        show_map(partial(network_map_spec, problem, answers), f"network:{result.id}", height=440, width=580)
    with side:
        show_table(*tables.fleet_table(answers, scenario))
        with guard():
            day_opener(result, answers)
    if answers.sites:
        show_table(*tables.site_table(answers, scenario))


def _how_many(result: DesignResult, answers: Answers) -> None:
    scenario = result.design.scenario
    st.markdown(listed(findings.size_findings(answers, scenario)))
    show_charts(size_charts(answers, scenario))
    show_table(*tables.size_table(answers, scenario))
    st.caption(f"{SIZE_KEY} {findings.sample_note(answers)}")


def _refused(result: DesignResult, answers: Answers) -> None:
    if not answers.refusals:
        st.markdown("The network has no site that could be refused.")
        return
    st.markdown(listed(findings.refusal_findings(answers, result.design.scenario)))
    show_table(*tables.refusal_table(answers, result.design.scenario))
    st.caption(findings.sample_note(answers))


def _holds(result: DesignResult, answers: Answers) -> None:
    st.markdown(listed(findings.trial_findings(answers, result.design)))
    if answers.trials:
        show_table(*tables.trial_table(answers, result.design.scenario))
        st.caption(findings.trial_note(result.design))
