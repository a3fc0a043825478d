"""The problems that pages draw, each built once. Only generated ones are shared between visitors."""

import streamlit as st

from core.city.build import build_problem
from core.city.streets.street_data import current_streets
from core.config.caps import enforce
from core.model.problem import Problem
from core.model.scenario import Scenario
from pages.widgets.shared.state.visitor import visitor_id


def cached_problem(scenario: Scenario) -> Problem:
    enforce(scenario)
    streets = current_streets()
    return _build(
        scenario.fingerprint(), scenario.name, streets.key if streets else "", sharing_scope(scenario), scenario
    )


def sharing_scope(scenario: Scenario) -> str:
    """For the key of whatever is cached in the server's memory."""
    return visitor_id() if scenario.has_own_tables else ""


def forget_problems() -> None:
    _build.clear()


@st.cache_resource(max_entries=40, ttl=1800, show_spinner=False)
def _build(fingerprint: str, name: str, streets: str, scope: str, _scenario: Scenario) -> Problem:
    """Streamlit keys the cache on every argument but the one with an underscore."""
    return build_problem(_scenario)
