"""The appraisal: whether bikes pay, how sure that is, and what decides it."""

import streamlit as st

from core.hosting.appraisal_links import linked_request
from core.hosting.jobs import queue
from core.studies.appraisal.saved import SavedAppraisals
from pages.widgets.appraisal.appraisal_form import appraisal_form
from pages.widgets.appraisal.appraisal_view import show_finished, show_running
from pages.widgets.appraisal.job import KIND, queue_appraisal
from pages.widgets.shared.frame.share import take_link
from pages.widgets.shared.frame.shell import guard, page
from pages.widgets.shared.state.visitor import visitor_id

with page("Appraisal", "Should we move to bikes, how sure is that, and what decides it?"):
    with guard():
        if link := take_link("appraisal"):
            queue_appraisal(linked_request(link))
    job = queue().find(visitor_id(), KIND)
    running = job if job and job.active else None
    with st.container(border=True), guard():
        appraisal_form(busy=running is not None)
    if running:
        show_running(running)
    else:
        show_finished(SavedAppraisals(visitor_id()), job)
