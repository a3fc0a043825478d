"""Setting up an appraisal of the current scenario."""

from typing import Any

import streamlit as st

from core.studies.appraisal.definition import DRAWS, FEWEST_DRAWS, MOST_DRAWS, AppraisalRequest
from core.studies.sweeps.definitions import duration_text
from core.util.text import markdown_text
from pages.widgets.appraisal.job import KIND, enforce, start_appraisal
from pages.widgets.appraisal.range_editor import range_editor
from pages.widgets.appraisal.zone_picker import zone_picker
from pages.widgets.shared.inputs import entry, refusal_notice
from pages.widgets.shared.messages import guard
from pages.widgets.shared.state import session
from pages.widgets.shared.state.memo import memoised
from pages.widgets.shared.study_parts import allowed_cores, dask_scheduler, scheduler_field


def appraisal_form(busy: bool) -> None:
    panels = {"Ranges": range_editor, "Zone": zone_picker, "More": _more}
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = st.button("Appraise", type="primary", icon=":material/play_arrow:", disabled=busy)
        chosen = st.pills("Change", list(panels), key="appraisal_panel", label_visibility="collapsed")
        caption = st.empty()
    if chosen:
        with guard():
            panels[chosen]()
    scenario, state = session.scenario(), st.session_state
    settings = state.get("appraisal_draws", DRAWS), state.get("appraisal_seed", 1)
    # The same object keeps the day that it has taken out of the scenario.
    request = memoised("appraisal request", lambda: AppraisalRequest(scenario, *settings), scenario, *settings)
    if not busy:  # what runs may be another appraisal, as a link's is
        enforce(request)
        wait = duration_text(request.forecast(1 if dask_scheduler(KIND) else allowed_cores()))
        caption.caption(f"{markdown_text(scenario.name)}: about {wait}, with a first answer much sooner.")
    if clicked:
        start_appraisal(request)


def _more() -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        entry("appraisal.days_per_year", width=160)
        entry("appraisal.one_off_cost", width=160)
        why = "How often all inputs are drawn from their ranges."
        st.number_input("Draws", FEWEST_DRAWS, MOST_DRAWS, DRAWS, help=why, **_field("draws"))
        st.number_input("Seed", 0, 2**32 - 1, 1, **_field("seed"))
        scheduler_field(KIND)
    refusal_notice()


def _field(name: str) -> dict[str, Any]:
    return {"key": f"appraisal_{name}", "width": 160, "persist_state": "session"}
