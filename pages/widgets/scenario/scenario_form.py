"""The Scenario page's tabs. Each shows only the settings that act on the current scenario."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from core.city.demand.locality import mostly_outside
from core.city.streets.street_data import current_districts
from core.model.days import day_sizes
from core.model.errors import InputError
from core.model.problem import Problem
from core.model.settings.fleet import Role
from core.util.text import counted
from pages.widgets.scenario.catalogue_picker import PLACE, catalogue_picker
from pages.widgets.scenario.fleet_table import fleet_table
from pages.widgets.scenario.vehicle_fields import basic_fields, fleet_fields, has_limits, time_fields
from pages.widgets.shared.fleet.depots import depot_fields
from pages.widgets.shared.fleet.edits import outcome
from pages.widgets.shared.inputs import choice, entry, fields, optional_dropdown, selection
from pages.widgets.shared.overview import DIRECT_MODES, DISTANCES
from pages.widgets.shared.state import session

KINDS = {"both": "Both", "stationary": "Stationary", "mobile": "Mobile", "none": "None"}
ROUNDINGS = {"none": "None", "up": "Up", "nearest": "Nearest", "tenths_down": "Down to tenths"}


def scenario_form() -> None:
    two = {"Trucks": partial(_vehicle, "truck"), "Bikes": partial(_vehicle, "bike")}
    vehicles: Mapping[str, Callable[[], None]] = {"Fleet": fleet_table} if session.scenario().vehicles else two
    tabs = {"Customers": _customers, "Sites": _sites, **vehicles, "Direct shipment": _direct, "General": _general}
    if st.session_state.get("scenario_tab", "Customers") not in tabs:  # the fleet has changed its form
        st.session_state["scenario_tab"] = next(iter(vehicles))
    # Only the open tab is drawn: all sixty fields would slow the page down, and with it every entry.
    for tab, draw in zip(st.tabs(list(tabs), key="scenario_tab", on_change="rerun"), tabs.values(), strict=True):
        if tab.open:
            with tab:
                draw()


def _customers() -> None:
    if (rows := session.scenario().customers.rows) is None:
        fields("customers.count", "customers.seed")
        selection("customers.districts", current_districts().names, "All districts")
        fields("customers.demand_min", "customers.demand_max", "customers.kg_per_unit", "customers.orders_per_address")
        fields("customers.service_minutes", "customers.window_hours")
        entry("customers.window_starts")
    else:
        _own_table(counted(len(rows), "customer"))
    st.markdown("**What if**")
    fields("customers.demand_factor", "customers.window_factor")
    _days()


def _days() -> None:
    customers = session.scenario().customers
    if (days := list(day_sizes(customers)))[1:] or customers.rows is None:
        with st.expander("Several days", expanded=len(days) > 1, icon=":material/calendar_month:"):
            if customers.rows is None:
                fields("customers.days", "customers.day_spread", "customers.peak_factor")
            optional_dropdown("customers.day", days, "The day of median size")
            st.caption("The Network page uses all the days, and the other pages this one.")


def _sites() -> None:
    if (rows := session.scenario().sites.rows) is None:
        fields("sites.count", "sites.seed")
        scenario, districts = session.scenario(), current_districts()
        if scenario.sites.districts or not mostly_outside(districts, scenario.customers.rows or ()):
            selection("sites.districts", districts.names, "All districts")
        fields("sites.mobile_capacity", "sites.stationary_capacity")
        fields("sites.stationary_cost_min", "sites.stationary_cost_max", "sites.mobile_cost", "sites.opens")
        fields("sites.ready", "sites.closes")
    else:
        _own_table(counted(len(rows), "site"))
    fields("sites.handling_cost")
    st.markdown("**What if**")
    choice("sites.kinds", KINDS)
    fields("sites.mobile_cost_factor", "sites.stationary_cost_factor", "sites.stationary_count")
    ids = [site.id for site in problem.sites] if (problem := _problem()) else []
    for column, key in zip(st.columns(2), ("sites.force_open", "sites.force_closed"), strict=True):
        with column:
            selection(key, ids, "None")


def _vehicle(role: Role) -> None:
    [vehicle] = (vehicle for vehicle in session.scenario().fleet if vehicle.role == role)
    basic_fields(vehicle)
    with st.expander("Limits and wages", expanded=has_limits(vehicle), icon=":material/tune:"):
        fleet_fields(vehicle)
    time_fields(vehicle)
    with st.expander("Mixed fleet: add another type", icon=":material/add:"):
        catalogue_picker("van" if role == "truck" else "trike")
    outcome(PLACE)


def _direct() -> None:
    choice("direct.mode", DIRECT_MODES)
    st.caption(
        "Off: bikes serve everyone. Supply trucks: a truck that supplies a site may serve a few customers on its way. "
        "Any truck: trucks may also run tours of their own, which at the default prices is cheaper than any site."
    )
    fields("direct.max_stops")
    selection("direct.truck_free_districts", session.customer_districts(), "None")
    entry("direct.lift_bans")


def _general() -> None:
    fields("name", "demand_unit", "co2_price")
    st.markdown("**Depots**" if session.scenario().depots else "**Main depot**")
    depot_fields()
    if session.scenario().geographic:
        choice("distances.source", {source: label for source, label in DISTANCES.items() if source != "plane"})
        fields("distances.detour")
    else:
        choice("distances.rounding", ROUNDINGS)
        fields("distances.truck_scale", "distances.bike_scale")


def _own_table(size: str) -> None:
    st.markdown(f"Your own table of {size} is in use.")
    st.page_link("pages/own_data.py", label="Edit it, or go back to generated data", icon=":material/table_edit:")


def _problem() -> Problem | None:
    """The form must still draw when the scenario has a fault, since it is where that gets mended."""
    try:
        return session.problem()
    except InputError:
        return None
