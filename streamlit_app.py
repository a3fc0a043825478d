"""The first screen: a ready scenario on the map, and the button that solves it."""

import streamlit as st

from core.util.text import markdown_text
from pages.widgets.shared.frame.shell import guard, page
from pages.widgets.shared.polling import follow_job
from pages.widgets.shared.state import session
from pages.widgets.start import first_screen
from pages.widgets.start.examples import example_list
from pages.widgets.streets.street_build import offer_real_munich

INTRODUCTION = (
    "microhub plans a day of deliveries at low cost: which micro-depots to open, "
    "and which tours the trucks and cargo bikes drive."
)

with page("Plan a city's parcel delivery", INTRODUCTION, shows_solve=True):
    question = st.container()
    side, city = st.columns([1, 2.3], gap="medium")
    with city.container(), guard():  # streets that have just arrived change the scenario
        offer_real_munich()
    job = session.job()
    run = session.run() if session.run_is_current() else None
    with question:
        first_screen.example_answer(job, run)
    with side.container(border=True):
        st.subheader(markdown_text((job.request.scenario if job else session.scenario()).name), anchor=False)
        with st.container(key="live_panel"), guard():
            if job:
                follow_job(job, first_screen.live_panel)
            elif run:
                first_screen.solved_panel(run)
            else:
                first_screen.ready_panel()
        st.page_link("pages/scenario.py", label="Change it, or use your own data", icon=":material/tune:")
    if not job:
        with side:
            example_list()
    with city.container(key="live_map"):
        first_screen.city_map(job, run)
