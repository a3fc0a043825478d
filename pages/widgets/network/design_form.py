"""Setting up a network design for the current scenario, and starting it in the server's queue."""

from typing import Any

import streamlit as st

from core.config.caps import enforce_design
from core.hosting.jobs import queue
from core.hosting.tasks import StudyRequest
from core.model.places import MAX_DAYS, MAX_SITES
from core.model.scenario import Scenario
from core.solver.effort import EFFORTS
from core.studies.design.definition import Design
from core.studies.sweeps.definitions import duration_text
from core.util.text import counted, markdown_text
from pages.widgets.shared.forced_sites import forced_ids
from pages.widgets.shared.frame.scenario_bar import release_sites
from pages.widgets.shared.state import session
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.study_parts import allowed_cores, dask_scheduler, scheduler_field

KIND = "design"
USUAL_DAYS, USUAL_SPREAD = 12, 0.15


def start_design(design: Design) -> None:
    queue_design(design)
    st.rerun()


def queue_design(design: Design) -> None:
    _enforce(design)
    request = StudyRequest(design, allowed_cores(), dask_scheduler(KIND))
    queue().submit(visitor_id(), KIND, request.work, request=request, lane="study")


def design_form(busy: bool) -> None:
    scenario = session.scenario()
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if scenario.customers.rows is None:
            scenario = scenario.with_changes(_generated_days(scenario))
        max_sites = st.number_input("Most sites", 0, MAX_SITES, None, placeholder="Any", **_field("sites", 150))
        with st.popover("Search", icon=":material/tune:"):
            effort = st.selectbox("Effort", list(EFFORTS), format_func=str.capitalize, **_field("effort"))
            seed = st.number_input("Seed", 0, 2**32 - 1, 1, **_field("seed"))
            scheduler_field(KIND)
    design = Design(scenario, max_sites, seed, effort)
    _enforce(design)
    if len(design.days) == 1 and not design.generated:
        st.info("Your customers are those of one day. For several, give their table a column named `day`.")
    if closed := forced_ids(scenario)["closed"]:
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            st.info(f"This scenario forces {counted(len(closed), 'site')} closed, so a design chooses among the rest.")
            st.button("Release all sites", key="design_release", icon=":material/lock_open:", on_click=release_sites)
    cores = 1 if dask_scheduler(KIND) else allowed_cores()
    where = "of work, shared out on the cluster" if dask_scheduler(KIND) else f"on {counted(cores, 'core')}"
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = st.button("Design the network", type="primary", icon=":material/play_arrow:", disabled=busy)
        if not busy:  # what runs may be another design, as an example's is
            days = f"{counted(len(design.days), 'day')} of {markdown_text(scenario.name)}"
            st.caption(f"{days}: about {duration_text(design.forecast(cores))} {where}.")
    if clicked:
        start_design(design)


def _generated_days(scenario: Scenario) -> dict[str, Any]:
    """They belong to the design. The other pages keep the scenario's own day."""
    own = scenario.customers
    spread = own.day_spread if own.days else USUAL_SPREAD
    days = st.number_input("Days", 1, MAX_DAYS, own.days or USUAL_DAYS, **_field(f"days:{own.days}", 130))
    why = "The standard deviation of the number of customers a day."
    percent = st.number_input(
        "Spread (%)", 0.0, 100.0, 100 * spread, 5.0, "%g", help=why, **_field(f"spread:{spread}", 140)
    )
    why = "Adds a day with this many times the customers."
    field = _field(f"peak:{own.peak_factor}", 150)
    st.session_state.setdefault(field["key"], own.peak_factor)  # as the field's default, it could not be emptied
    peak = st.number_input(
        "Peak day (×)",
        1.0,
        10.0,
        None,
        0.1,
        "%g",
        help=why,
        placeholder="None",
        **field,
    )
    spread = round(percent / 100, 9)
    return {"customers.days": days, "customers.day_spread": spread, "customers.peak_factor": peak, "customers.day": ""}


def _field(name: str, width: int = 220) -> dict[str, Any]:
    return {"key": f"design_{name}", "width": width, "persist_state": "session"}


def _enforce(design: Design) -> None:
    busiest = max(design.days | design.unseen, key=design.orders)
    cores = allowed_cores()
    enforce_design(design.scenario_on(busiest), len(design.days), lambda within: cores * design.forecast(cores, within))
