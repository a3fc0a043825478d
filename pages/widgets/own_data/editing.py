"""Editing by hand: the tables, a new site, and a site's status from the map."""

from functools import partial
from typing import Any, get_args

import pandas as pd
import streamlit as st

from core.city.addresses.matches import Match
from core.figures.maps.scenario_layers import scenario_map_spec
from core.io.tables.faults import describe
from core.io.tables.formats.headers import FIELDS, Kind
from core.io.tables.records import read_records
from core.io.tables.table import Table
from core.io.tables.table_out import Places, to_records
from core.model.errors import InputError
from core.model.places import Site, SiteKind, SiteStatus
from core.model.scenario import Scenario
from core.model.settings.fleet import ROLES
from core.util.text import amount, markdown_text
from pages.widgets.own_data.table_changes import rows_of, with_site_status, with_table, without_stale_matches
from pages.widgets.shared.address_field import address_field
from pages.widgets.shared.inputs import bound
from pages.widgets.shared.map_view import select_site, selected_site, show_map
from pages.widgets.shared.state import session

MAP = "own_data"
STATUSES = {"candidate": "Solver decides", "open": "Force open", "closed": "Force closed"}
_NUMBERS = ("lat", "lon", "demand", "weight_kg", "service_minutes", "capacity", "cost")
_COLUMNS = {
    "lat": st.column_config.NumberColumn(format="%.6f"),
    "lon": st.column_config.NumberColumn(format="%.6f"),
    "kind": st.column_config.SelectboxColumn(options=get_args(SiteKind)),
    "status": st.column_config.SelectboxColumn(options=get_args(SiteStatus)),
}


def site_map() -> None:
    problem = session.problem()
    sites = {site.id: site for site in problem.sites}
    site = sites.get(selected_site(MAP) or "")
    city_map = partial(scenario_map_spec, problem, focus=site.id if site else None)
    show_map(city_map, MAP, height=400, width=470, clickable=True)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.selectbox(
            "Site to force",
            sites,
            index=None,
            placeholder="Click a site on the map, or choose one",
            **bound("chosen_site", site.id if site else None, lambda id: select_site(MAP, id)),
        )
        if site:
            _status_switch(site)


def _status_switch(site: Site) -> None:
    def change(status: SiteStatus) -> None:
        session.set_scenario(with_site_status(session.scenario(), site, status))

    scenario = session.scenario()
    ruled_out = scenario.sites.kinds not in ("both", site.kind)
    st.segmented_control(
        f"{site.kind.capitalize()} site for {amount(site.capacity)} {markdown_text(scenario.demand_unit)}",
        list(STATUSES),
        format_func=STATUSES.__getitem__,
        required=True,
        disabled=ruled_out,
        help="The scenario rules out this kind of site."
        if ruled_out
        else "A site forced open is paid for, used or not.",
        **bound("site_status", site.status, change),
    )


def new_site() -> None:
    def take(match: Match) -> None:
        st.session_state.update(new_lat=match.lat, new_lon=match.lon, new_match=match)

    depot = session.scenario().main_depot
    address_field("Address", "new_address", take)
    with st.form("new_site", border=False):
        north, east = st.columns(2)
        lat = north.number_input(
            "Latitude (° N)", value=None, format="%.10g", placeholder=f"{depot.lat:.3f}", key="new_lat"
        )
        lon = east.number_input(
            "Longitude (° E)", value=None, format="%.10g", placeholder=f"{depot.lon:.3f}", key="new_lon"
        )
        left, right = st.columns(2)
        kind = left.selectbox("Kind", get_args(SiteKind)[::-1], help="It gets this kind's usual capacity and cost.")
        id = right.text_input("Id", placeholder="Optional", key="new_id")
        if not st.form_submit_button("Add the site", type="primary", icon=":material/add_location:"):
            return
    if lat is None or lon is None:
        raise InputError("A new site needs coordinates. Fill in its latitude and its longitude.")
    scenario = session.scenario()
    added: dict[str, Any] = {"id": id, "kind": kind, "lat": lat, "lon": lon}
    if (match := st.session_state.get("new_match")) and (match.lat, match.lon) == (lat, lon):
        added |= dict(match.extras)
    records = [*to_records("sites", rows_of(scenario, "sites")), added]
    table = read_records("sites", records, scenario)
    if table.faults:
        raise InputError(*(f"The site was not added: {fault.message}" for fault in table.faults))
    select_site(MAP, table.rows[-1].id)
    _use("sites", table)


def table_editor(kind: Kind) -> None:
    scenario = session.scenario()
    rows = rows_of(scenario, kind)
    key = f"editor:{kind}:{hash(rows)}"  # new rows get a new editor, with no edits left over
    columns = _COLUMNS | ({"access": _access_column(scenario)} if kind == "customers" else {})
    with st.form(f"{kind}:form", border=False):
        edited = st.data_editor(
            _frame(kind, rows), num_rows="dynamic", hide_index=False, column_config=columns, placeholder="", key=key
        )
        if st.form_submit_button("Apply the changes", type="primary", key=f"{kind}:apply"):
            st.session_state["applying"] = key
    if st.session_state.get("applying") != key:
        return
    records = without_stale_matches(edited.to_dict("records"), rows)
    table = read_records(kind, records, scenario)
    if table.swapped and st.toggle("Swap latitude and longitude back", key=f"{key}:swap"):
        table = read_records(kind, records, scenario, fix_swaps=True)
    if table.faults:
        # Deleted rows leave gaps in the numbers that the editor shows.
        faults = [f._replace(row=edited.index[f.row - 1]) if f.row else f for f in table.faults]
        raise InputError(*describe(table.name, faults))
    del st.session_state["applying"]
    _use(kind, table)


def _access_column(scenario: Scenario) -> Any:
    if not scenario.vehicles:
        return st.column_config.SelectboxColumn(options=ROLES, help="Who may serve the customer. Blank means anyone.")
    names = markdown_text(", ".join(dict.fromkeys([*ROLES, *(vehicle.name for vehicle in scenario.fleet)])))
    return st.column_config.TextColumn(help=f"Who may serve the customer: {names}, joined by /. Blank means anyone.")


def _frame(kind: Kind, rows: Places) -> pd.DataFrame:
    records = to_records(kind, rows)
    columns = list(dict.fromkeys([*FIELDS[kind], *(name for record in records for name in record)]))
    frame = pd.DataFrame(records, index=range(1, len(records) + 1), columns=columns)
    return frame.astype({name: float if name in _NUMBERS and name in FIELDS[kind] else "string" for name in columns})


def _use(kind: Kind, table: Table) -> None:
    scenario = session.scenario()
    changed = with_table(scenario, kind, table.rows, scenario.get(kind).file, scenario.customers.depot_rows)
    session.problem(changed)
    session.set_scenario(changed)
    st.rerun()
