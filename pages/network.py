"""Network design: the sites to keep for many days."""

import streamlit as st

from core.hosting.jobs import queue
from core.studies.design.saved import SavedDesigns
from pages.widgets.network.design_form import KIND, design_form
from pages.widgets.network.design_view import show_finished, show_running
from pages.widgets.shared.frame.shell import guard, page
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.study_parts import form_box

with page("Network", "A site is leased for years. Choose the ones that serve many days best, not just one."):
    job = queue().find(visitor_id(), KIND)
    running = job if job and job.active else None
    saved, answer = SavedDesigns(visitor_id()), st.container()
    has_result = job is not None
    with answer, guard():
        has_result = has_result or bool(saved.entries())
    with form_box("Design another network", folded=has_result), guard():
        design_form(busy=running is not None)
    if running:
        show_running(running, answer)
    elif has_result:
        show_finished(saved, job, answer)
