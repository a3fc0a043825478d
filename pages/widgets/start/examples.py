"""The examples on the first screen, each one click from its answer."""

import streamlit as st

from core.city.streets.street_data import current_districts
from core.io.examples import EXAMPLES, Example, fits
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.comparisons.group import nested_members
from core.studies.design.definition import Design
from pages.widgets.appraisal.job import queue_appraisal
from pages.widgets.compare import compare_state
from pages.widgets.network.design_form import queue_design
from pages.widgets.shared.messages import guard
from pages.widgets.shared.state import session
from pages.widgets.shared.state.workspace import Effort

EFFORT, DESIGN_SECONDS = Effort(iterations=30_000), 40
"""Less than usual, since a newcomer will not wait a minute."""


def example_list() -> None:
    if not fits(current_districts().names):
        return
    with st.container(border=True, gap="xxsmall"):
        st.markdown("**Or start from a question**")
        for example in EXAMPLES:
            looks = {"key": f"example:{example.name}", "help": f"{example.summary}."}
            if st.button(example.question, type="tertiary", icon=":material/arrow_forward:", **looks):  # type: ignore[arg-type]
                with guard():
                    _answer(example)


def _answer(example: Example) -> None:
    scenario = example.scenario
    session.open_scenario(scenario, "Opened from an example", EFFORT)
    if example.answer == "appraisal":
        queue_appraisal(AppraisalRequest(scenario))
        st.switch_page("pages/appraisal.py")
    elif example.answer == "plan":
        session.start_solve()
        st.rerun()
    elif example.answer == "comparison":
        compare_state.start(nested_members([example.baseline_scenario(), scenario], session.options()))
        st.switch_page("pages/compare.py")
    else:
        queue_design(Design(scenario, effort="quick", time_limit=DESIGN_SECONDS))
        st.switch_page("pages/network.py")
