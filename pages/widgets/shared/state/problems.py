"""The problems that pages draw and jobs solve, shared between visitors so that each is built once."""

import streamlit as st

from core.city.build import build_problem
from core.city.streets.street_data import current_streets
from core.config.caps import enforce
from core.model.problem import Problem
from core.model.scenario import Scenario


def cached_problem(scenario: Scenario) -> Problem:
    """Safe to call from a job's thread."""
    enforce(scenario)
    streets = current_streets()
    return _build(scenario.fingerprint(), scenario.name, streets.key if streets else "", scenario)


# Few entries: once solved on streets, a problem holds two matrices over all its points.
@st.cache_resource(max_entries=6, ttl=1800, show_spinner=False)
def _build(fingerprint: str, name: str, streets: str, _scenario: Scenario) -> Problem:
    """Streamlit keys the cache on every argument but the one with an underscore."""
    return build_problem(_scenario)
