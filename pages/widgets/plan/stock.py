"""The stock of a plan's sites over the day, one site at a time."""

import streamlit as st

from core.figures.charts.stock_chart import stock_chart
from core.figures.tooltips import peak_text
from core.io.plan.site_stock import site_days
from core.runs.run import Run
from core.util.text import amount, markdown_text
from pages.widgets.plan.focus import Focus
from pages.widgets.shared.chart import show_chart


def stock_view(run: Run, focus: Focus) -> None:
    """Offers the sites of the vehicles in focus, the fullest first."""
    evaluation, scenario = run.result.evaluation, run.scenario
    called = {visit.id for tour in focus.tours(run) for visit in tour.visits if visit.kind == "site"}
    days = site_days(evaluation)
    peaks = {site: days[site].peak()[0] for site in sorted(called) if focus.site in (None, site)}
    if not peaks:
        return
    with st.expander("Stock at the sites over the day"):
        site = st.selectbox(
            "Site",
            sorted(peaks, key=lambda site: -peaks[site]),
            format_func=lambda site: f"Site {site}: up to {amount(peaks[site])} {scenario.demand_unit}",
            key=f"stock:{run.id}:{focus}",
            label_visibility="collapsed",
            width=320,
        )
        show_chart(stock_chart(run.problem, days[site]))
        peak = peak_text(scenario, days[site])
        st.caption(
            f"{markdown_text(peak)}. The peak decides the floor space. " * bool(peak)
            + "Orders count from the start of their unloading until a bike has loaded them. Pick-ups do not count."
        )
