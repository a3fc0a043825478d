"""The paper's studies of the current scenario, sweeps of any input, and cost against CO₂."""

import streamlit as st

from core.hosting.jobs import queue
from core.studies.sweeps.saved import SavedStudies
from pages.widgets.shared.frame.shell import guard, page
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.studies.study_form import KIND, study_form
from pages.widgets.studies.study_view import show_finished, show_running

with page("Studies", "Solve many variants of the current scenario, and see which differences are real."):
    job = queue().find(visitor_id(), KIND)
    running = job if job and job.active else None
    with st.container(border=True), guard():
        study_form(busy=running is not None)
    if running:
        show_running(running)
    else:
        show_finished(SavedStudies(visitor_id()), job)
