"""The fields of one vehicle type."""

import streamlit as st

from core.model.settings.fleet import Role, VehicleType
from core.studies.comparisons.keys import home_of
from pages.widgets.shared.inputs import dropdown, entry, fields
from pages.widgets.shared.state import session

_SHARED = ("capacity", "fixed_cost", "cost_per_km", "co2_kg_per_km", "speed_kmh", "parking_minutes")
_BASICS: dict[Role, tuple[str, ...]] = {
    "truck": (*_SHARED, "unload_minutes"),
    "bike": (*_SHARED, "max_trips", "reload_minutes"),
}
_LIMITS = ("count", "max_kg", "range_km", "max_hours", "cost_per_hour")
_SWITCHES: dict[Role, tuple[str, ...]] = {
    "truck": ("delivers", "supplies", "zone_access"),
    "bike": ("delivers", "battery_swap"),
}


def basic_fields(vehicle: VehicleType) -> None:
    """Those of the paper's truck and bike."""
    key_of = session.scenario().key_of
    fields(*(key_of(vehicle, key) for key in _BASICS[vehicle.role]))
    entry(key_of(vehicle, "shift"))


def fleet_fields(vehicle: VehicleType) -> None:
    """Limits, the wage, what it may do and where it starts."""
    scenario = session.scenario()
    fields(*(scenario.key_of(vehicle, key) for key in _LIMITS))
    with st.container(horizontal=True):
        for key in _SWITCHES[vehicle.role]:
            entry(scenario.key_of(vehicle, key))
    if vehicle.role == "truck" and len(scenario.depots) > 1:
        ids = [depot.id for depot in scenario.depots]
        dropdown(scenario.key_of(vehicle, "depot"), ids, home_of(vehicle, scenario).id)


def road_speed_fields(vehicle: VehicleType) -> None:
    scenario = session.scenario()
    if not scenario.geographic:
        return
    with st.expander("Road speeds", expanded=vehicle.road_speeds, icon=":material/speed:"):
        switch, factor = st.columns(2, vertical_alignment="bottom")
        with switch:
            entry(scenario.key_of(vehicle, "road_speeds"))
        with factor:
            idle = not vehicle.road_speeds and "congestion" not in vehicle.later_keys
            entry(scenario.key_of(vehicle, "congestion"), disabled=idle)
        st.caption("They take the place of **Speed** wherever distances follow streets.")
