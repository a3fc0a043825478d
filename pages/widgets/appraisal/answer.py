"""The answer, and the sliders that move it. They read the grid of an appraisal, and solve nothing."""

from dataclasses import replace

import numpy as np
import streamlit as st

from core.studies.appraisal import tables, wording
from core.studies.appraisal.inputs import Input
from core.studies.appraisal.restating import stated_at
from core.studies.appraisal.result import AppraisalResult, Findings
from core.util.text import markdown_text
from pages.widgets.appraisal.job import start_appraisal
from pages.widgets.shared.messages import guard
from pages.widgets.shared.study_parts import show_table

STOPS = 21


@st.fragment
@guard()
def answer_with_sliders(result: AppraisalResult, findings: Findings, busy: bool) -> None:
    scenario, grid = result.request.scenario, findings.grid
    keys = [f"slider:{result.id}:{each.name}" for each in grid.inputs]
    words = st.container(key="appraisal_answer", gap="xsmall")
    values = []
    for column, each, key in zip(st.columns(3, gap="medium") if keys else (), grid.inputs, keys, strict=False):
        label = markdown_text(each.label[:1].upper() + each.label[1:])
        values.append(column.select_slider(label, stops(each), each.stated, format_func=each.text, key=key))
    moved = {each.name: value for each, value in zip(grid.inputs, values, strict=True) if value != each.stated}
    if not moved:
        first, second = wording.answer(findings, scenario)
        words.markdown(f"**{markdown_text(first)}**")
        words.markdown(markdown_text(second))
        return
    costs = grid.at(values)
    words.markdown(f"**{markdown_text(wording.estimate(findings, costs, scenario))}**")
    words.markdown(
        ":orange-badge[Estimate] This comes from the plans already found. Press Solve to plan for these values."
    )
    with st.container(horizontal=True):
        solve = st.button("Solve", type="primary", icon=":material/play_arrow:", disabled=busy)
        stated = {key: each.stated for key, each in zip(keys, grid.inputs, strict=True)}
        st.button("Back to the stated values", icon=":material/undo:", on_click=st.session_state.update, args=(stated,))
    with st.container(width=720):
        show_table(*tables.estimate_table(findings, costs, scenario))
    st.caption("All that follows is for the inputs as stated.")
    if solve:
        start_appraisal(replace(result.request, scenario=stated_at(scenario, moved, grid.inputs)))


def stops(each: Input) -> list[float]:
    """Even steps over its range, and its stated value. No two read the same."""
    values = [min(max(float(f"{value:.3g}"), each.low), each.high) for value in np.linspace(each.low, each.high, STOPS)]
    return sorted({each.text(value): value for value in (*values, each.stated)}.values())
