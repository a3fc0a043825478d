"""The Scenario page's tabs. Each shows only the settings that act on the current scenario."""

from collections.abc import Callable, Mapping
from functools import partial

import streamlit as st

from core.city.demand.locality import mostly_outside
from core.city.streets.street_data import current_districts
from core.io.tables.schema.columns import Kind
from core.model.days import day_sizes
from core.model.settings.fleet import Role
from pages.widgets.own_data.demand_unit import unit_field
from pages.widgets.own_data.matrices import own_matrices
from pages.widgets.own_data.sites import forced_sites, new_site
from pages.widgets.own_data.upload import reviewing, table_upload
from pages.widgets.scenario.catalogue_picker import PLACE, catalogue_picker
from pages.widgets.scenario.fleet_table import fleet_table
from pages.widgets.scenario.vehicle_fields import basic_fields, day_fields, fleet_fields, has_limits, time_fields
from pages.widgets.shared.fleet.depots import depot_fields
from pages.widgets.shared.fleet.edits import outcome
from pages.widgets.shared.inputs import choice, entry, fields, optional_dropdown, selection
from pages.widgets.shared.messages import guard
from pages.widgets.shared.overview import DIRECT_MODES, DISTANCES
from pages.widgets.shared.state import session

KINDS = {"both": "Both", "stationary": "Stationary", "mobile": "Mobile", "none": "None"}
HANDOVERS = {"ready": "At the ready time", "arrival": "On arrival"}
ROUNDINGS = {"none": "None", "up": "Up", "nearest": "Nearest", "tenths_down": "Down to tenths"}


def scenario_form(side: "st.delta_generator.DeltaGenerator") -> str:
    """Returns the name of the open tab. `side` takes the questions about an upload."""
    two = {"Trucks": partial(_vehicle, "truck"), "Bikes": partial(_vehicle, "bike")}
    vehicles: Mapping[str, Callable[[], None]] = {"Fleet": fleet_table} if session.scenario().vehicles else two
    tables = {"Customers": partial(_table, "customers", side), "Sites": partial(_table, "sites", side)}
    tabs: dict[str, Callable[[], None]] = {
        **tables,
        "Depots": depot_fields,
        **vehicles,
        "Direct shipment": _direct,
        "General": _general,
    }
    if st.session_state.get("scenario_tab", "Customers") not in tabs:  # the fleet has changed its form
        st.session_state["scenario_tab"] = next(iter(vehicles))
    drawn = dict(zip(tabs, st.tabs(list(tabs), key="scenario_tab", on_change="rerun"), strict=True))
    # Only the open tab is drawn: all sixty fields would slow the page down, and with it every entry.
    for name, tab in drawn.items():
        if tab.open or (name in tables and reviewing(name.lower())):  # an uploader that is not drawn drops its file
            with tab, guard():
                tabs[name]()
    return next(name for name, tab in drawn.items() if tab.open)


def _table(kind: Kind, side: "st.delta_generator.DeltaGenerator") -> None:
    with guard():
        table_upload(kind, side)
    if not reviewing(kind):
        (_customers if kind == "customers" else _sites)()


def _customers() -> None:
    if session.scenario().customers.rows is None:
        fields("customers.count", "customers.seed")
        selection("customers.districts", current_districts().names, "All districts")
        fields("customers.demand_min", "customers.demand_max", "customers.kg_per_unit", "customers.orders_per_address")
        fields("customers.service_minutes", "customers.window_hours")
        entry("customers.window_starts")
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
    with st.expander("Add a site", icon=":material/add_location:"), guard():
        new_site()
    if session.scenario().sites.rows is None:
        fields("sites.count", "sites.seed")
        scenario, districts = session.scenario(), current_districts()
        if scenario.sites.districts or not mostly_outside(districts, scenario.customers.rows or ()):
            selection("sites.districts", districts.names, "All districts")
        fields("sites.mobile_capacity", "sites.stationary_capacity")
        fields("sites.stationary_cost_min", "sites.stationary_cost_max", "sites.mobile_cost", "sites.opens")
        fields("sites.ready", "sites.closes")
    fields("sites.handling_cost")
    st.markdown("**What if**")
    choice("sites.kinds", KINDS)
    fields("sites.mobile_cost_factor", "sites.stationary_cost_factor", "sites.stationary_count")
    forced_sites()
    in_waves = session.scenario().sites.handover == "arrival"
    with st.expander("Supply in waves", expanded=in_waves, icon=":material/waves:"):
        choice("sites.handover", HANDOVERS)
        st.caption(
            "On arrival, a site's ready time is not used, but the bikes' shift still is. For a truck to bring more "
            "than one load, raise its trips under **Break and reloading**."
        )


def _vehicle(role: Role) -> None:
    [vehicle] = (vehicle for vehicle in session.scenario().fleet if vehicle.role == role)
    basic_fields(vehicle)
    with st.expander("Limits and wages", expanded=has_limits(vehicle), icon=":material/tune:"):
        fleet_fields(vehicle)
    time_fields(vehicle)
    day_fields(vehicle)
    with st.expander("Mixed fleet: add another type", icon=":material/add:"):
        catalogue_picker("van" if role == "truck" else "trike")
    outcome(PLACE)


def _direct() -> None:
    choice("direct.mode", DIRECT_MODES)
    st.caption(
        "Off: bikes serve everyone. Supply trucks: a truck that supplies a site may serve a few customers on its way. "
        "Any truck: trucks may also run tours of their own, which at the default prices is cheaper than any site."
    )
    if session.scenario().direct.mode == "supply_trucks":
        fields("direct.max_stops")
    selection("direct.truck_free_districts", session.customer_districts(), "None")
    entry("direct.lift_bans")


def _general() -> None:
    fields("name", "co2_price")
    unit_field()
    if session.scenario().geographic:
        distances = session.scenario().distances
        hidden = ("plane",) if distances.matrices or distances.source == "matrix" else ("plane", "matrix")
        choice("distances.source", {source: label for source, label in DISTANCES.items() if source not in hidden})
        fields("distances.detour")
        with st.expander("Own matrices", expanded=bool(distances.matrices), icon=":material/grid_on:"), guard():
            own_matrices()
    elif not session.scenario().distances.matrices:
        choice("distances.rounding", ROUNDINGS)
        fields("distances.truck_scale", "distances.bike_scale")
