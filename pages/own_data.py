"""The user's own customers and sites: upload them, edit them, and take the scenario away as one file."""

import streamlit as st

from pages.widgets.compare.beside_today import today_button
from pages.widgets.own_data.calibration import calibration
from pages.widgets.own_data.editing import new_site, site_map, table_editor
from pages.widgets.own_data.upload import reviewing, scenario_upload, table_upload
from pages.widgets.shared.fleet.depots import depot_fields
from pages.widgets.shared.frame.shell import guard, page
from pages.widgets.shared.inputs import refusal_notice
from pages.widgets.shared.messages import show_notes
from pages.widgets.shared.solving import forecast, solve_button
from pages.widgets.shared.state import session

with page("Own data", "Plan with your own customers and sites, from CSV, Excel or GeoJSON files or typed in here."):
    inputs, preview = st.columns([1.25, 1], gap="large")
    customers, sites, addition, depot, whole = inputs.tabs(
        ["Customers", "Sites", "Add a site", "Depots", "Scenario file"], key="own_data_tab"
    )
    with customers, guard():
        table_upload("customers", preview)
    with sites, guard():
        table_upload("sites", preview)
    with addition, guard():
        new_site()
    with depot, guard():
        depot_fields()
        refusal_notice()
    with whole, guard():
        scenario_upload()
    if not reviewing():  # the map and the button would be taken for the file's
        with preview, guard():
            with st.container(horizontal=True, vertical_alignment="center"):
                solve_button(stretch=False)
                today_button()
                st.caption(forecast())
            site_map()
            show_notes(session.problem().notes)
        with guard():
            calibration()

    st.subheader("Edit the tables", anchor=False)
    st.caption("Double-click a cell to change it, or add rows at the end. An edited generated table becomes your own.")
    customer_rows, site_rows = st.tabs(["Customer table", "Site table"], key="editor_tab")
    with customer_rows, guard():
        table_editor("customers")
    with site_rows, guard():
        table_editor("sites")
