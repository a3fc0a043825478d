"""Choosing the zone in which bikes would take over: districts, or a circle on the map."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from core.city.streets.street_data import current_districts
from core.figures.maps.zone_layers import zone_map_spec
from core.model.problem import Problem
from core.model.settings.appraisal import Circle
from core.studies.appraisal.zone import Zone
from pages.widgets.shared.inputs import bound
from pages.widgets.shared.map_view import select_site, selected_site, show_map
from pages.widgets.shared.messages import guard
from pages.widgets.shared.state import session
from pages.widgets.shared.state.memo import memoised

_MAP, _DISTRICTS, _CIRCLE = "zone", "Districts", "A circle"
_FIRST_RADIUS_KM = 2.0


def zone_picker() -> None:
    _take_click()
    settings, cached = session.scenario().appraisal, session.problem()
    # Scenarios that differ only in their zone share a cached problem.
    own = cached.scenario.model_copy(update={"appraisal": settings})
    problem, zone = memoised("zoned problem", lambda: replace(cached, scenario=own), cached, settings), settings.zone
    side, city = st.columns([1, 2], gap="medium")
    inside = [False] * len(problem.customers)
    with side:
        shapes = [_DISTRICTS, *[_CIRCLE] * problem.scenario.geographic]
        shape = _CIRCLE if isinstance(zone, Circle) else _DISTRICTS
        st.segmented_control("Bikes take over in", shapes, required=True, **bound("zone_shape", shape, _reshape))
        if isinstance(zone, Circle):
            _circle_fields(zone)
        else:
            names = sorted({*session.customer_districts(), *zone})
            blank = "The truck-free districts" if problem.direct.truck_free_districts else "Everywhere"
            st.multiselect("Districts", names, placeholder=blank, **bound("zone_districts", list(zone), _set))
        with guard():
            inside = list(map(bool, Zone.of(problem, current_districts()).holds(problem)))
            st.caption(f"{sum(inside):,} of {len(inside):,} orders lie in the zone.")
    with city:
        show_map(partial(zone_map_spec, problem, inside), _MAP, height=380, clickable=isinstance(zone, Circle))


def _circle_fields(circle: Circle) -> None:
    def field(name: str) -> dict[str, Any]:
        return bound(f"zone_{name}", getattr(circle, name), lambda value: _set(dict(circle) | {name: value}))

    st.caption("Click a customer on the map to centre the circle there.")
    st.number_input("Radius (km)", 0.0, 1000.0, step=0.5, format="%g", **field("radius_km"))
    with st.container(horizontal=True, wrap=False):
        st.number_input("Latitude", -90.0, 90.0, step=0.005, format="%.4f", **field("lat"))
        st.number_input("Longitude", -180.0, 180.0, step=0.005, format="%.4f", **field("lon"))


def _take_click() -> None:
    clicked, zone, problem = selected_site(_MAP), session.scenario().appraisal.zone, session.problem()
    select_site(_MAP, None)
    if clicked and isinstance(zone, Circle) and int(clicked) < len(problem.customers):
        _centre(problem, int(clicked), zone.radius_km)


def _reshape(shape: str) -> None:
    """A new circle lies round the most central customer, so that it is never empty."""
    if shape == _DISTRICTS:
        _set(())
        return
    problem = session.problem()
    points = np.column_stack([problem.lat, problem.lon])[problem.first_customer :]
    _centre(problem, int(np.linalg.norm(points - np.median(points, axis=0), axis=1).argmin()), _FIRST_RADIUS_KM)


def _centre(problem: Problem, index: int, radius_km: float) -> None:
    customer = problem.customers[index]
    _set({"lat": round(customer.lat, 4), "lon": round(customer.lon, 4), "radius_km": radius_km})


def _set(zone: object) -> None:
    session.change_scenario({"appraisal.zone": zone})
