"""A scenario in a few lines."""

import streamlit as st

from core.model.problem import Problem
from core.util.text import amount, counted, markdown_text

DIRECT_MODES = {"off": "Off", "supply_trucks": "Supply trucks", "any_truck": "Any truck"}
DISTANCES = {
    "auto": "Automatic",
    "straight": "Straight lines",
    "streets": "Streets",
    "plane": "On a plane",
    "matrix": "Own matrices",
}


def facts(problem: Problem) -> None:
    scenario = problem.scenario
    generated = " (generated)" * (scenario.customers.rows is None)
    locations = len(set(problem.location)) - problem.first_site
    rows = {
        "Customers": f"{len(problem.customers):,}{generated}",
        "Demand": f"{amount(problem.demand.sum())} {markdown_text(scenario.demand_unit)}",
        "Sites": f"{len(problem.sites):,} at {counted(locations, 'location')}",
        "Fleet": markdown_text(_fleet(problem)),
        "Depots": markdown_text(", ".join(depot.id for depot in problem.depots)) if len(problem.depots) > 1 else "",
        "CO₂ price": f"€{amount(scenario.co2_price)} a tonne" if scenario.co2_price else "",
        "Direct shipment": DIRECT_MODES[scenario.direct.mode],
        "Distances": DISTANCES[problem.distance_source],
    }
    st.table({f":gray[{name}]": value for name, value in rows.items() if value}, border="horizontal")


def _fleet(problem: Problem) -> str:
    """`2 × lorry; any number of van, trike`."""
    parts = [", ".join(f"{v.count:,} × {v.name}" for v in problem.vehicles if v.count is not None)]
    if unlimited := [vehicle.name for vehicle in problem.vehicles if vehicle.count is None]:
        names = ", ".join(unlimited) if problem.scenario.vehicles else " and ".join(f"{name}s" for name in unlimited)
        parts.append(f"any number of {names}")
    text = "; ".join(filter(None, parts))
    return text[:1].upper() + text[1:]
