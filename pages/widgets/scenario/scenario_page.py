"""The body of the Scenario page: the inputs, their preview, and the table of the open tab."""

import streamlit as st

from core.city.build import default_scenario
from core.figures.charts.live_charts import demand_histogram
from core.io.tables.schema.columns import Kind
from pages.widgets.compare.beside_today import today_button
from pages.widgets.own_data.calibration import calibration
from pages.widgets.own_data.editing import table_editor, unapplied_edits
from pages.widgets.own_data.sites import site_map
from pages.widgets.own_data.upload import reviewing, scenario_upload, upload_notes
from pages.widgets.scenario.expert import expert_settings
from pages.widgets.scenario.scenario_form import scenario_form
from pages.widgets.shared.fleet.depots import far_depot_button
from pages.widgets.shared.inputs import ASSUMED, refusal_notice, refused
from pages.widgets.shared.messages import guard, show_notes
from pages.widgets.shared.overview import facts
from pages.widgets.shared.solving import forecast, solve_button
from pages.widgets.shared.state import session
from pages.widgets.shared.state.workspace import Effort

SUBTITLE = "Set the day to plan, with generated customers and sites or your own. The preview follows every change."
_TABLES: dict[str, Kind] = {"Customers": "customers", "Sites": "sites"}


def scenario_page(*, tables_open: bool = False) -> None:
    form, preview = st.columns([1.25, 1], gap="large")
    with form:
        with st.container():
            refusal_notice()
            upload_notes()
        tab = scenario_form(preview)
        _assumptions()
    table = st.container()
    with st.columns([1.25, 1], gap="large")[0]:
        _footer()
    if not reviewing():  # the map, the button and the table would be taken for the file's
        with preview, guard():
            _preview(tab)
        with table:
            _table(tab, tables_open)


def _table(tab: str, tables_open: bool) -> None:
    if kind := _TABLES.get(tab):
        unfolded = tables_open or session.scenario().get(kind).rows is not None
        label = f"Edit the table of {kind}"
        table = st.expander(label, unfolded, icon=":material/table_edit:", key=f"table:{kind}", on_change="rerun")
        if table.open:
            with table, guard():
                table_editor(kind)
    if kind == "customers":
        with guard():
            calibration()


def _assumptions() -> None:
    others = "A catalogue type's other figures give their source in their help."
    if not session.scenario().vehicles:
        others = "Other prices, sizes and emissions are the paper's."
    st.caption(f"{ASSUMED} The default is our assumption. {others}")


def _footer() -> None:
    with st.expander("Scenario file", icon=":material/folder_zip:"), guard():
        scenario_upload()
    expert = st.expander("Expert settings", icon=":material/settings:", key="expert", on_change="rerun")
    if expert.open:
        with expert, guard():
            expert_settings()
    why = "Undo brings your settings and tables back."
    st.button("Reset to the defaults", icon=":material/restart_alt:", type="tertiary", help=why, on_click=_reset)


@guard()
def _reset() -> None:
    session.set_scenario(default_scenario(), Effort())


def _preview(tab: str) -> None:
    problem = session.problem()
    waiting = " and ".join(unapplied_edits())
    with st.container(horizontal=True, vertical_alignment="center"):
        solve_button(disabled=bool(refused().changes or waiting), stretch=False)
        today_button()
        st.caption(f":red[First mend or discard your edits to the table of {waiting}.]" if waiting else forecast())
    site_map(with_list=tab == "Sites")
    show_notes(problem.notes)
    far_depot_button(problem)
    facts(problem)
    st.vega_lite_chart(demand_histogram(problem), height=240, width="stretch")
