"""An appraisal's progress with its answer so far, or the six parts of a saved one."""

from functools import partial

import streamlit as st

from core.figures.appraisal_caveats import caveats
from core.figures.charts.appraisal_charts import TORNADO_KEY, tornado, waterfall
from core.figures.example_answers import example_of
from core.figures.reports.origins import assumption_groups, marked_assumptions, origin_summary
from core.hosting.jobs import Job
from core.studies.appraisal import tables, wording
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.result import AppraisalResult, Findings
from core.studies.appraisal.saved import SavedAppraisals
from core.util.text import counted, markdown_text
from pages.widgets.appraisal.actions import downloads, link_button, plan_opener
from pages.widgets.appraisal.answer import answer_with_sliders
from pages.widgets.appraisal.job import KIND, is_of_current_scenario, start_appraisal
from pages.widgets.shared.answer import show_answer
from pages.widgets.shared.chart import show_chart
from pages.widgets.shared.messages import guard, listed
from pages.widgets.shared.polling import follow_job
from pages.widgets.shared.saved_studies import choose_saved, take_ended
from pages.widgets.shared.state import session
from pages.widgets.shared.study_parts import cancellable_progress, show_table

INTRODUCTION = (
    "An appraisal plans your day with vans alone, with electric vans, and with micro-depots and bikes, and sets these "
    "beside today's tours if your table has them. It then varies the uncertain inputs over their **Ranges**, to show "
    "how often the cheapest option stays the cheapest."
)


def show_running(job: Job) -> None:
    result = job.progress
    progress = partial(cancellable_progress, status=lambda job: (job.progress.fraction, job.progress.phase))
    follow_job(job, progress, lambda: _stage(job.progress) != _stage(result))
    if result and result.findings:
        _show(result, result.findings, busy=True)
    else:
        _question(job.request.study)


def _question(request: AppraisalRequest) -> None:
    if example := example_of(request.scenario, "appraisal"):
        show_answer(example.question, "")


def _stage(result: AppraisalResult | None) -> tuple[int, ...]:
    """It changes with each surer answer."""
    findings = result.findings if result else None
    return (len(findings.draws), len(findings.sensitivities), findings.vans.noise is None) if findings else ()


def show_finished(saved: SavedAppraisals, job: Job | None) -> None:
    """The appraisal that has just ended, or the saved one that the visitor picks."""
    if not (result := take_ended(KIND, job)):
        id = choose_saved(
            KIND, saved.entries(), lambda summary: "" if summary.get("complete") else "unfinished", saved.delete
        )
        if not (id and (result := saved.get(id))):
            _introduction()
            return
    if not (result.findings and result.findings.complete):
        with st.container(horizontal=True, vertical_alignment="center"), guard():
            if st.button("Resume", type="primary", icon=":material/resume:", help="Finished solves are not repeated."):
                start_appraisal(result.request)
            st.caption("This appraisal was stopped before its end.")
    if result.findings:
        _show(result, result.findings, busy=False)


def _introduction() -> None:
    st.markdown(INTRODUCTION)
    if warnings := caveats(session.scenario()):
        st.warning(listed(warnings), icon=":material/warning:")
        st.page_link("pages/scenario.py", label="Open the Scenario page", icon=":material/tune:")


def _show(result: AppraisalResult, findings: Findings, busy: bool) -> None:
    with st.container(border=True):
        _question(result.request)
        answer_with_sliders(result, findings, busy)
    if warnings := caveats(result.request.scenario, findings.notes):
        st.warning(listed(warnings), icon=":material/warning:")
    other = not (busy or is_of_current_scenario(result.request))
    differs = " This appraisal has other inputs than the open scenario." * other
    st.caption(markdown_text(tables.status_text(result) + differs))
    if findings.notes:
        with st.expander(f"{counted(len(findings.notes), 'note')} on the inputs"):
            st.markdown(listed(list(findings.notes)))
    if findings.complete:
        with st.container(horizontal=True), guard():
            downloads(result, findings)
            link_button(result)
            if other and st.button("Open its scenario", icon=":material/folder_open:"):
                session.open_scenario(result.request.scenario, "Opened from an appraisal")
                st.rerun()
    _, gain, deciding, operator, city, assumed = tables.HEADINGS
    # Until the noise is known, no step can be told from it.
    if findings.complete or findings.vans.noise is not None:
        for column, heading, draw in zip(st.columns(2, border=True), (gain, deciding), (_gain, _deciding), strict=True):
            with column, guard():
                st.subheader(heading, anchor=False)
                draw(result, findings)
        parts = {operator: _operator, city: _city, assumed: _assumptions}
    else:
        parts = {operator: _operator, assumed: _assumptions}
    for heading, draw in parts.items():
        with st.container(border=True), guard():
            st.subheader(heading, anchor=False)
            draw(result, findings)


def _gain(result: AppraisalResult, findings: Findings) -> None:
    st.markdown(markdown_text(" ".join(wording.gain_sentences(findings, result.request.scenario))))
    if figure := waterfall(findings, result.request.scenario):
        show_chart(figure, key="waterfall")


def _deciding(result: AppraisalResult, findings: Findings) -> None:
    scenario = result.request.scenario
    if not (findings.sensitivities or findings.complete):
        st.markdown("This follows once the plans are adapted to the draws.")
        return
    st.markdown(markdown_text(wording.worth_measuring(findings, scenario)))
    if figure := tornado(findings, scenario):
        show_chart(figure, key="tornado")
        st.caption(TORNADO_KEY)
    if (table := tables.sensitivity_table(findings, scenario))[1]:
        with st.expander("Each input's break-even"):
            show_table(*table)


def _operator(result: AppraisalResult, findings: Findings) -> None:
    scenario = result.request.scenario
    show_table(*tables.cost_table(findings, scenario))
    st.caption(tables.NOISE_KEY)
    show_table(*tables.work_table(findings, scenario))
    if (peak := tables.peak_table(findings, result.request))[1]:
        show_table(*peak)
    plan_opener(result, findings)


def _city(result: AppraisalResult, findings: Findings) -> None:
    st.markdown(listed(wording.city_sentences(findings, result.request.scenario)))
    show_table(*tables.city_table(findings, result.request.scenario))


def _assumptions(result: AppraisalResult, findings: Findings) -> None:
    problem = session.problem(result.request.scenario_on())
    assumptions = marked_assumptions(problem, result.request.scenario, findings.inputs)
    st.markdown(origin_summary(assumptions))
    if (box := st.expander("Every input, with its range and origin", key="appraisal_inputs", on_change="rerun")).open:
        groups = assumption_groups(assumptions)
        rows = [[heading * (not at), *row] for heading, (_, own) in groups.items() for at, row in enumerate(own)]
        with box:
            show_table(["Of", *next(iter(groups.values()))[0]], rows)
