"""Cost against CO₂ on the Studies page, where a click opens a plan."""

import streamlit as st

from core.figures.charts.front_chart import FRONT_KEY, front_chart
from core.figures.style import PLOTLY_CONFIG
from core.model.kpis import Kpis, kpis
from core.runs.run import digest
from core.studies.front.pareto import Front, front_of
from core.studies.front.plans import option_run
from core.studies.front.wording import front_table
from core.studies.sweeps.aggregates import StudyResult
from pages.widgets.shared.messages import guard
from pages.widgets.shared.state import session
from pages.widgets.shared.study_parts import show_table


def show_front(result: StudyResult) -> None:
    front = front_of(result)
    if not front.choices:
        return
    # The plans are numbered anew as more arrive, so a click must not outlive them.
    edition = digest(result.id, len(result.outcomes))
    with st.container(border=True):
        figure = front_chart(front, _plan_on_show(front))
        event = st.plotly_chart(
            figure, key=f"front:{edition}", config=PLOTLY_CONFIG, on_select="rerun", selection_mode="points"
        )
        chosen = [point["customdata"][0] for point in event.selection.points if point.get("customdata")]
        with st.container(horizontal=True, vertical_alignment="center", gap="xsmall"):
            st.caption("Click a mark to open its plan, or choose:", width="content")
            chosen += [option.name for option in front.choices if st.button(option.name, key=f"open:{option.name}")]
        if chosen:
            with guard():
                _open(front, chosen[-1])
    st.caption(FRONT_KEY)
    show_table(*front_table(front))


def _open(front: Front, name: str) -> None:
    session.open_run(option_run(front, next(option for option in front.choices if option.name == name)))
    st.switch_page("pages/plan.py")


def _plan_on_show(front: Front) -> Kpis | None:
    """That of the Plan page, if it is for this scenario, at any CO₂ price, and for the same customers."""
    run, scenario = session.run(), front.result.study.scenario
    if run is None or front.current is None or (plan := front.current.plan) is None:
        return None
    fingerprint = run.scenario.model_copy(update={"co2_price": scenario.co2_price}).fingerprint()
    alike = (
        fingerprint == scenario.fingerprint()
        and run.result.distance_source == front.result.distance_source
        and {entry.id for entry in run.result.plan.unserved} == {entry.id for entry in plan.unserved}
    )
    return kpis(run.result.evaluation) if alike and run.result.evaluation.feasible else None
