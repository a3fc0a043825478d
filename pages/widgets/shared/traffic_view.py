"""Truck traffic by district, for the Plan and Compare pages."""

from functools import partial

import streamlit as st

from core.city.traffic import TRAFFIC_SPECS, CityTraffic
from core.figures.maps.traffic_layers import traffic_map_spec
from core.figures.traffic_summary import ONE_SEARCH, traffic_note, traffic_table
from core.model.problem import Problem
from pages.widgets.shared.map_view import show_map
from pages.widgets.shared.study_parts import show_table, value_and_change

ROWS_IN_VIEW, HEIGHT = 12, 520


def show_traffic(problem: Problem, plan: CityTraffic, baseline: CityTraffic | None, key: str) -> None:
    districts = plan.districts or (baseline and baseline.districts)
    left, right = st.columns([5, 6] if baseline else [7, 5], gap="medium") if districts else (None, st.container())
    if districts and left:
        with left:
            figure = st.segmented_control(
                "On the map",
                list(TRAFFIC_SPECS),
                default="truck_km",
                required=True,
                format_func=lambda name: TRAFFIC_SPECS[name].label,
                label_visibility="collapsed",
                key=f"{key}:figure",
            )
            city_map = partial(traffic_map_spec, districts, plan, figure, baseline)
            show_map(city_map, key, height=HEIGHT - 120, width=440 if baseline else 560)
    header, rows = traffic_table(plan, baseline)
    with right, st.container(height=HEIGHT if len(rows) > ROWS_IN_VIEW else "content", border=False):
        show_table(header, rows, cell=value_and_change)
    st.caption(traffic_note(problem, plan) + f" {ONE_SEARCH}" * bool(baseline))
