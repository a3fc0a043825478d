"""The paper's studies of the current scenario, sweeps of any input, and cost against CO₂."""

import streamlit as st

from core.hosting.jobs import queue
from core.studies.sweeps.saved import SavedStudies
from pages.widgets.shared.frame.shell import guard, page
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.study_parts import form_box
from pages.widgets.studies.study_form import KIND, study_form
from pages.widgets.studies.study_view import show_finished, show_running

with page("Studies", "Solve many variants of the current scenario, and see which differences are real."):
    job = queue().find(visitor_id(), KIND)
    running = job if job and job.active else None
    saved, answer = SavedStudies(visitor_id()), st.container()
    has_result = job is not None
    with answer, guard():
        has_result = has_result or bool(saved.entries())
    with form_box("Set up another study", folded=has_result), guard():
        study_form(busy=running is not None)
    if running:
        show_running(running, answer)
    elif has_result:
        show_finished(saved, job, answer)
