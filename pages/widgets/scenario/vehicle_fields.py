"""The fields of one vehicle type."""

from typing import Any

import streamlit as st

from core.model.settings.fleet import SIZE_KEYS, Role, VehicleType
from core.studies.comparisons.keys import home_of
from pages.widgets.shared.inputs import apply, dropdown, entered, entry, fields
from pages.widgets.shared.number_grid import number_grid
from pages.widgets.shared.state import session

_SHARED = ("capacity", "fixed_cost", "cost_per_km", "co2_kg_per_km", "speed_kmh", "parking_minutes")
_TRIPS = ("max_trips", "reload_minutes")
_BASICS: dict[Role, tuple[str, ...]] = {
    "truck": (*_SHARED, "unload_minutes"),
    "bike": (*_SHARED, *_TRIPS),
}
_LIMITS = (
    "count",
    "max_kg",
    "max_order_size",
    "max_order_kg",
    "range_km",
    "max_hours",
    "cost_per_hour",
    "min_paid_hours",
)
_TIMES = ("cruise_kmh", "order_minutes", "load_minutes")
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
    if scenario.geographic:
        is_set = not vehicle.later_keys.keys().isdisjoint(SIZE_KEYS)
        with st.expander("Weight and size on the streets", expanded=is_set, icon=":material/straighten:"):
            fields(*(scenario.key_of(vehicle, key) for key in SIZE_KEYS))


def has_limits(vehicle: VehicleType) -> bool:
    return not vehicle.later_keys.keys().isdisjoint({*_LIMITS, *SIZE_KEYS, *_SWITCHES[vehicle.role], "depot"})


def day_fields(vehicle: VehicleType) -> None:
    """The break and, for a truck, its further trips. A bike's are among its basic fields."""
    key_of, is_truck = session.scenario().key_of, vehicle.role == "truck"
    in_use = bool(vehicle.break_minutes) or vehicle.reloads_at_depot
    with st.expander("Break and reloading" if is_truck else "Break", expanded=in_use, icon=":material/coffee:"):
        fields(key_of(vehicle, "break_minutes"), key_of(vehicle, "break_after_hours"))
        entry(key_of(vehicle, "break_window"))
        fields(*(key_of(vehicle, key) for key in _TRIPS * is_truck))


def time_fields(vehicle: VehicleType) -> None:
    """The times beyond one speed and one time to park."""
    scenario = session.scenario()
    in_use = not vehicle.later_keys.keys().isdisjoint({*_TIMES, "parking_by_district", "road_speeds"})
    with st.expander("More times and road speeds", expanded=in_use, icon=":material/speed:"):
        fields(*(scenario.key_of(vehicle, key) for key in _TIMES))
        if not scenario.geographic:
            return
        _parking_by_district(vehicle)
        switch, factor = st.columns(2, vertical_alignment="bottom")
        with switch:
            entry(scenario.key_of(vehicle, "road_speeds"))
        with factor:
            idle = not vehicle.road_speeds and "congestion" not in vehicle.later_keys
            entry(scenario.key_of(vehicle, "congestion"), disabled=idle)
        st.caption("Road speeds take the place of both speeds wherever distances follow streets.")


def _parking_by_district(vehicle: VehicleType) -> None:
    setting = session.scenario().key_of(vehicle, "parking_by_district")
    minutes, declared = entered(setting), VehicleType.model_fields["parking_by_district"]
    if not (districts := sorted({*session.customer_districts(), *minutes})):
        return

    def rows() -> list[dict[str, Any]]:
        return [{"District": district, "Minutes": entered(setting).get(district)} for district in districts]

    def store(row: int, _: str, value: float | None) -> None:
        changed = entered(setting) | {districts[row]: value}
        apply(setting, {district: each for district, each in changed.items() if each is not None})

    with st.popover(f"{declared.title} ({len(minutes)} set)" if minutes else str(declared.title), key=f"{setting}:box"):
        st.caption(declared.description)
        number_grid(setting, rows, {"Minutes": {}}, store, "as elsewhere")
