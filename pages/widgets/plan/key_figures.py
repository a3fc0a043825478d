"""A plan's key figures: the headline cards, and all the rest."""

import streamlit as st

from core.figures.charts.plan_charts import cost_split, utilisation_spread
from core.figures.fleet_summary import fleet_text, type_cost_table, type_table
from core.figures.summary import echelon_table, headline_figures
from core.model.evaluation import Evaluation
from core.model.kpis import KPI_SPECS, kpis
from core.model.scenario import Scenario
from core.util.text import markdown_text
from pages.widgets.shared.chart import show_chart
from pages.widgets.shared.study_parts import show_table


def headline(scenario: Scenario, evaluation: Evaluation) -> None:
    """A row of cards that wraps on a narrow window."""
    figures, units = kpis(evaluation), scenario.geographic
    with st.container(horizontal=True, gap="xsmall"):
        for name in headline_figures(units):
            spec = KPI_SPECS[name]
            st.metric(spec.label, figures.text(name, units=units), help=spec.help or None, border=True)
    if scenario.vehicles and evaluation.tours:
        st.caption(f"In use: {markdown_text(fleet_text(scenario, evaluation))}.")


def breakdown(scenario: Scenario, evaluation: Evaluation) -> None:
    figures, units = kpis(evaluation), scenario.geographic
    costs, loads = st.columns(2, gap="large")
    with costs:
        st.markdown("**Where the money goes**")
        show_chart(cost_split(figures, units=units))
    with loads:
        st.markdown("**How full each vehicle and site is**")
        show_chart(utilisation_spread(scenario, evaluation))
    if scenario.vehicles and evaluation.tours:
        st.markdown("**By vehicle type**")
        show_table(*type_table(scenario, evaluation))
        show_table(*type_cost_table(scenario, evaluation))
        st.markdown("**In all**")
    show_table(*echelon_table(evaluation, units))
