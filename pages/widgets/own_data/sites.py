"""Single sites: adding one, and forcing one open or closed."""

from functools import partial
from typing import Any, get_args

import streamlit as st

from core.city.addresses.matches import Match
from core.city.names import some_of
from core.figures.maps.scenario_layers import scenario_map_spec
from core.io.tables.records import read_records
from core.io.tables.table_out import to_records
from core.model.errors import InputError
from core.model.places import Site, SiteKind, SiteStatus
from core.util.text import amount, markdown_text
from pages.widgets.own_data.editing import use_table
from pages.widgets.own_data.table_changes import rows_of, with_site_status
from pages.widgets.shared.address_field import address_field
from pages.widgets.shared.forced_sites import forced_ids
from pages.widgets.shared.inputs import bound
from pages.widgets.shared.map_view import select_site, selected_site, show_map
from pages.widgets.shared.state import session

MAP = "preview"
STATUSES = {"candidate": "Solver decides", "open": "Force open", "closed": "Force closed"}


def site_map(*, with_list: bool) -> None:
    """The scenario's map. A site that is clicked there, or chosen from the list, can be forced."""
    problem = session.problem()
    sites = {site.id: site for site in problem.sites}
    site = sites.get(selected_site(MAP) or "")
    city_map = partial(scenario_map_spec, problem, focus=site.id if site else None)
    show_map(city_map, MAP, height=400, width=470, clickable=True)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        if with_list or site:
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


def forced_sites() -> None:
    forced = {status: ids for status, ids in forced_ids(session.scenario()).items() if ids}
    listed = " ".join(f"Forced {status}: {some_of(ids)}." for status, ids in forced.items())
    st.caption(markdown_text(f"{listed} To force a site open or closed, click it on the map."))


def new_site() -> None:
    def take(match: Match) -> None:
        st.session_state.update(new_lat=match.lat, new_lon=match.lon, new_match=match)

    if added_id := st.session_state.pop("site_added", ""):
        st.session_state.update(new_lat=None, new_lon=None, new_id="")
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
        submitted = st.form_submit_button("Add the site", icon=":material/add_location:")
    if added_id:
        st.success(markdown_text(f"Site {added_id} was added."), icon=":material/check:")
    if submitted:
        if lat is None or lon is None:
            raise InputError("A new site needs coordinates. Fill in its latitude and its longitude.")
        _add({"id": id, "kind": kind, "lat": lat, "lon": lon})


def _add(added: dict[str, Any]) -> None:
    scenario, place = session.scenario(), (added["lat"], added["lon"])
    sites = rows_of(scenario, "sites")
    if twin := next((s for s in sites if (s.lat, s.lon) == place and s.kind == added["kind"]), None):
        raise InputError(f"The {twin.kind} site {twin.id} is there already. For another, change the place or the kind.")
    if (match := st.session_state.get("new_match")) and (match.lat, match.lon) == place:
        added |= dict(match.extras)
    table = read_records("sites", [*to_records("sites", sites), added], scenario)
    if table.faults:
        raise InputError(*(f"The site was not added: {fault.message}" for fault in table.faults))
    select_site(MAP, table.rows[-1].id)
    use_table("sites", table)
    st.session_state["site_added"] = table.rows[-1].id
    st.rerun()
