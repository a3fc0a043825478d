"""Setting up a study of the current scenario, and starting it in the server's queue."""

import streamlit as st

from core.config.caps import enforce_study
from core.config.environment import settings
from core.hosting.jobs import queue
from core.hosting.tasks import StudyRequest
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.solver.effort import EFFORTS
from core.studies.comparisons.keys import setting_label
from core.studies.sweeps.definitions import (
    CO2_PRICES,
    DEFAULT_SEEDS,
    MAX_SEEDS,
    MAX_STEPS,
    TITLES,
    Study,
    duration_text,
    even_steps,
    has_bikes,
    numeric_keys,
    study_points,
    usual_effort,
)
from core.util.text import counted, markdown_text
from pages.widgets.shared.state import session
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.study_parts import allowed_cores, dask_scheduler, scheduler_field

KIND = "study"
QUESTIONS = {
    "direct": "What does it save if supply trucks also serve a few customers, and how does that grow with the cap?",
    "sensitivity": "How do cost, fleet and sites respond when time windows, demand or site prices move by 10% and 20%?",
    "depot-mix": "How many stationary sites should be rented beside the mobile ones, with and without direct shipment?",
    "sweep": "How does the cost follow one input, and where do bikes and trucks alone break even?",
    "front": "Which plans emit less, and what does each tonne of CO₂ avoided cost?",
}
_RANGES_WHEN_UNSET = {
    "co2_price": (0, 1200),
    "cost_per_hour": (0, 30),
    "max_kg": (100, 1000),
    "range_km": (20, 140),
    "max_hours": (4, 10),
    "break_minutes": (0, 60),
}
_TYPE_TABLES = ("vehicles.", "truck.", "bike.")


def start_study(study: Study) -> None:
    enforce_study(study.requests())
    request = StudyRequest(study, allowed_cores(), dask_scheduler("study"))
    queue().submit(visitor_id(), KIND, request.work, request=request, lane="study")
    st.rerun()


def study_form(busy: bool) -> None:
    problem = session.problem()
    kind = st.segmented_control(
        "Study",
        list(TITLES),
        default="direct" if has_bikes(problem.scenario) else "sweep",
        required=True,
        format_func=TITLES.__getitem__,
        label_visibility="collapsed",
        key="study_kind",
        persist_state="session",
    )
    st.markdown(QUESTIONS[kind])
    with st.container(horizontal=True, vertical_alignment="bottom"):
        key, values = _sweep_range(problem.scenario) if kind == "sweep" else ("", [])
        prices = _price_field() if kind == "front" else ""
        seeds, effort = _effort(usual_effort(kind))
    values = values or _read_prices(prices)
    study = Study(kind, problem.scenario, study_points(kind, problem, key, values), seeds, effort, key=key)
    enforce_study(study.requests())
    cores = allowed_cores()
    where = "on the cluster's workers" if dask_scheduler("study") else f"on {counted(cores, 'core')}"
    wait = (
        f"{duration_text(study.forecast(1))} of work, shared out"
        if dask_scheduler("study")
        else duration_text(study.forecast(cores))
    )
    with st.container(horizontal=True, vertical_alignment="center"):
        clicked = st.button("Run the study", type="primary", icon=":material/play_arrow:", disabled=busy)
        st.caption(
            f"{counted(len(study.cells), 'solve')} of {markdown_text(problem.scenario.name)}: about {wait} {where}. "
            "Solves done before are not repeated."
        )
    if clicked:
        start_study(study)


def _effort(usual: str) -> tuple[int, str]:
    why = "Each point is solved this often. It takes three seeds to tell a difference from the search's noise."
    seeds = st.number_input(
        "Seeds", 1, MAX_SEEDS, DEFAULT_SEEDS, help=why, width=130, key="study_seeds", persist_state="session"
    )
    effort = st.selectbox(
        "Effort",
        list(EFFORTS),
        list(EFFORTS).index(usual),
        format_func=str.capitalize,
        help="More effort narrows the spread.",
        width=150,
        key=f"study_effort:{usual}",
        persist_state="session",
    )
    if settings().single_user:
        with st.popover("Cluster", icon=":material/dns:", type="tertiary"):
            scheduler_field("study")
    return seeds, effort


def _price_field() -> str:
    return st.text_input(
        "CO₂ prices (€/t)",
        " ".join(map(str, CO2_PRICES)),
        help="Separated by spaces. The scenario's own price is added. Prices only steer the search to cleaner plans.",
        width=260,
        key="front_prices",
        persist_state="session",
    )


def _read_prices(text: str) -> list[float]:
    """Whole numbers only: 1,000 and 1.000 mean different things in different countries."""
    words = [word.rstrip(",;") for word in text.split()]
    if unread := [word for word in words if not word.isdecimal()]:
        raise InputError(f"“{unread[0]}” is no CO₂ price. Type whole numbers with spaces between, like 0 1000 5000.")
    return list(map(float, words))


def _sweep_range(scenario: Scenario) -> tuple[str, list[float]]:
    whole = numeric_keys(scenario)
    keys = [key for key in whole if not (scenario.geographic and key.endswith("_scale"))]
    key = st.selectbox(
        "Input",
        keys,
        keys.index(_usual_key(scenario)),
        format_func={key: setting_label(key, scenario) for key in keys}.__getitem__,
        width=320,
        key="sweep_key",
        persist_state="session",
    )
    low, high = _usual_range(key, scenario.get(key))
    first, last = (
        st.number_input(
            label, value=float(value), format="%g", width=130, key=f"sweep:{key}:{label}", persist_state="session"
        )
        for label, value in (("From", round(low) if whole[key] else low), ("To", round(high) if whole[key] else high))
    )
    steps = st.number_input("Steps", 2, MAX_STEPS, 7, width=130, key="sweep_steps", persist_state="session")
    return key, even_steps(first, last, steps)


def _usual_key(scenario: Scenario) -> str:
    """The price of a bike, if there is one."""
    vehicle = next((vehicle for vehicle in scenario.fleet if vehicle.role == "bike"), scenario.fleet[0])
    return scenario.key_of(vehicle, "fixed_cost")


def _usual_range(key: str, value: float | None) -> tuple[float, float]:
    name = key.rpartition(".")[2]
    if name in ("lat", "lon"):
        return (value or 0) - 0.1, (value or 0) + 0.1
    if not value:
        return _RANGES_WHEN_UNSET.get(name, (0, 6))
    if name in ("max_trips", "detour"):
        return 1, max(4 if name == "max_trips" else 1.6, value)
    from_nothing = "cost" in name or name == "co2_price" or (name == "count" and key.startswith(_TYPE_TABLES))
    return (0 if from_nothing else value / 2), 1.5 * value
