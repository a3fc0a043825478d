"""A study's results: those of the running one as they arrive, or those of a saved one."""

import time
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from core.figures.charts.study_charts import study_charts
from core.figures.charts.study_marks import KEY
from core.figures.reports.study_files import files_of, study_file
from core.hosting.jobs import Job, queue
from core.studies.comparisons.comparison import distinct_labels
from core.studies.front.pareto import front_of
from core.studies.front.wording import front_caveats, front_findings
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import duration_text
from core.studies.sweeps.findings import findings, point_table, status_text
from core.studies.sweeps.saved import SavedStudies
from core.util.text import counted, markdown_text
from pages.widgets.shared.messages import listed
from pages.widgets.shared.polling import follow_job
from pages.widgets.shared.study_parts import ENDED_BY_SERVER, cancellable_progress, show_charts, show_table
from pages.widgets.studies.front_view import show_front
from pages.widgets.studies.study_form import start_study

REDRAW_SECONDS = 2
_DOWNLOADS = {
    "study.html": "Report",
    "points.csv": "Means as CSV",
    "front.csv": "Front as CSV",
    "cells.csv": "Every solve as CSV",
    "plans.zip": "Plans",
}


def show_running(job: Job, top: DeltaGenerator) -> None:
    """`top` is the place of the findings, above the form."""
    drawn, when = job.progress, time.monotonic()
    bar = partial(cancellable_progress, status=_status)
    with top:
        follow_job(job, bar, lambda: job.progress is not drawn and time.monotonic() - when > REDRAW_SECONDS)
        if drawn:
            _findings(drawn)
    if drawn:
        _results(drawn)


def show_finished(saved: SavedStudies, job: Job | None, top: DeltaGenerator) -> None:
    """The study that has just ended, or the saved one that the visitor picks."""
    result = None
    if job:
        if trouble := job.error or ENDED_BY_SERVER.get(job.stop_reason):
            top.warning(listed(trouble.splitlines()), icon=":material/warning:")
        if job.progress and job.progress.warning:  # not saved, so the queue holds the only copy
            result = job.progress
        else:
            if job.progress:
                st.session_state["study_shown"] = job.progress.id
            queue().forget(job)
    if result is None and (id := _choose(saved)):
        result = saved.get(id)
    if result:
        with top:
            _findings(result)
        _downloads(result)
        _results(result)


def _status(job: Job) -> tuple[float, str]:
    result: StudyResult = job.progress
    done, total = len(result.outcomes), len(result.study.cells)
    return done / total, f"{done} of {counted(total, 'solve')} · about {duration_text(result.seconds_left)} left"


def _choose(saved: SavedStudies) -> str | None:
    entries = saved.entries()
    if not entries:
        return None
    names = [f"{e.name} · {e.summary.get('done')} of {e.summary.get('cells')} solves" for e in entries]
    labels = dict(zip((entry.id for entry in entries), distinct_labels(names[::-1])[::-1], strict=True))
    if st.session_state.get("study_shown") not in labels:
        st.session_state["study_shown"] = entries[0].id
    with st.container(horizontal=True, vertical_alignment="bottom"):
        id = st.selectbox("Saved studies", list(labels), format_func=labels.__getitem__, key="study_shown", width=520)
        with st.popover("Delete", icon=":material/delete:", key=f"delete:{id}"):
            st.markdown("Delete this study? This cannot be undone.")
            if st.button("Delete for good", type="primary"):
                saved.delete(id)
                st.rerun()
    return id


def _findings(result: StudyResult) -> None:
    st.subheader(markdown_text(result.study.title), anchor=False)
    if result.study.kind == "front":
        front = front_of(result)
        found, flawed = front_findings(front), front_caveats(front)
    else:
        found, flawed = findings(result), result.flaws
    if found:
        st.markdown(listed(found))
    if flawed:
        st.warning(listed(flawed), icon=":material/warning:")
    st.caption(status_text(result))
    if result.warning:
        st.warning(listed([result.warning]), icon=":material/warning:")


def _downloads(result: StudyResult) -> None:
    file = partial(study_file, result=result, german=st.session_state.get("german_csv", False))
    with st.container(horizontal=True):
        left = counted(len(result.missing), "solve")
        resumed = result.missing and st.button(f"Resume: {left} left", type="primary", icon=":material/resume:")
        for name, label in _DOWNLOADS.items():
            if mime := files_of(result.study.kind).get(name):
                st.download_button(
                    label, partial(file, name), name, mime, on_click="ignore", icon=":material/download:"
                )
    if resumed:
        start_study(result.study)


def _results(result: StudyResult) -> None:
    if result.study.kind == "front":
        show_front(result)
        return
    if charts := study_charts(result):
        show_charts(charts)
        st.caption(KEY)
    if result.outcomes:
        show_table(*point_table(result))
