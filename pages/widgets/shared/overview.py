"""A scenario in a few lines."""

import streamlit as st

from core.model.problem import Problem
from core.util.text import amount, counted, markdown_text

DIRECT_MODES = {"off": "Off", "supply_trucks": "Supply trucks", "any_truck": "Any truck"}
DISTANCES = {"auto": "Automatic", "straight": "Straight lines", "streets": "Streets", "plane": "On a plane"}


def facts(problem: Problem) -> None:
    scenario = problem.scenario
    generated = " (generated)" * (scenario.customers.rows is None)
    locations = len(set(problem.location)) - 1
    rows = {
        "Customers": f"{len(problem.customers):,}{generated}",
        "Demand": f"{amount(problem.demand.sum())} {markdown_text(scenario.demand_unit)}",
        "Sites": f"{len(problem.sites):,} at {counted(locations, 'location')}",
        "Direct shipment": DIRECT_MODES[scenario.direct.mode],
        "Distances": DISTANCES[problem.distance_source],
    }
    st.table({f":gray[{name}]": value for name, value in rows.items()}, border="horizontal")
