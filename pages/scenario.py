"""Every setting of the scenario, beside a live preview."""

from functools import partial

import streamlit as st

from core.city.build import default_scenario
from core.figures.charts.live_charts import demand_histogram
from core.figures.maps.scenario_layers import scenario_map_spec
from pages.widgets.scenario.expert import expert_settings
from pages.widgets.scenario.scenario_form import scenario_form
from pages.widgets.shared.frame.shell import guard, page
from pages.widgets.shared.inputs import ASSUMED, refusal_notice, refused
from pages.widgets.shared.map_view import show_map
from pages.widgets.shared.messages import show_notes
from pages.widgets.shared.overview import facts
from pages.widgets.shared.solving import forecast, solve_button
from pages.widgets.shared.state import session
from pages.widgets.shared.state.workspace import Effort


@guard()
def reset() -> None:
    session.set_scenario(default_scenario())
    session.set_effort(Effort())


with page("Scenario", "Set the day to plan. The preview follows every change."):
    form, preview = st.columns([1.1, 1], gap="large")
    with form:
        with st.container():
            refusal_notice()
        scenario_form()
        others = "A catalogue type's other figures give their source in their help."
        if not session.scenario().vehicles:
            others = "Other prices, sizes and emissions are the paper's."
        st.caption(f"{ASSUMED} The default is our assumption. {others}")
        expert = st.expander("Expert settings", icon=":material/settings:", key="expert", on_change="rerun")
        if expert.open:
            with expert, guard():
                expert_settings()
        with st.popover("Reset", icon=":material/restart_alt:", type="tertiary"):
            st.markdown("This drops your settings and uploaded tables. Saved runs stay.")
            st.button("Reset to the defaults", on_click=reset)
    with preview:
        problem = session.problem()
        with st.container(horizontal=True, vertical_alignment="center"):
            solve_button(disabled=bool(refused().changes), stretch=False)
            st.caption(forecast())
        show_map(partial(scenario_map_spec, problem), "preview", height=400, width=470)
        show_notes(problem.notes)
        facts(problem)
        st.vega_lite_chart(demand_histogram(problem), height=240, width="stretch")
