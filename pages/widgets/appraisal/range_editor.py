"""The table in which the current scenario's ranges are edited."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import pandas as pd
import streamlit as st

from core.model.errors import InputError
from core.model.scenario import Scenario
from core.model.settings.appraisal import Bound
from core.runs.run import digest
from core.studies.appraisal.inputs import Input, Ranges, uncertain_inputs
from core.studies.appraisal.offer import completed
from core.studies.comparisons.keys import AXES, declaration, scenario_keys, setting_label
from pages.widgets.appraisal.job import completed_scenario
from pages.widgets.shared.state import session

_HELP = (
    "Give each uncertain input a low and a high value, or two changes such as -15% and +15%. "
    "Equal ends keep it as stated. The last row adds an input."
)


def range_editor() -> None:
    scenario = completed_scenario()
    inputs = _inputs(scenario)
    labels = _labels(scenario, inputs)
    rows = [
        (name, _stated(inputs.get(name)), *(end if isinstance(end, str) else f"{end:.10g}" for end in ends))
        for name, ends in scenario.ranges.items()
    ]
    st.caption(_HELP + " These are the catalogue's ranges." * (not session.scenario().ranges))
    edited: pd.DataFrame = st.data_editor(
        pd.DataFrame(rows, columns=["Input", "Stated", "Low", "High"], dtype="string"),
        column_config={
            "Input": st.column_config.SelectboxColumn(
                options=list(labels), format_func=lambda name: labels[str(name)], width="large"
            )
        },
        disabled=["Stated"],
        num_rows="dynamic",
        hide_index=True,
        width=720,
        key=f"ranges:{digest(rows)}",
    )
    if session.scenario().ranges and st.button("Use the catalogue's ranges", type="tertiary", icon=":material/undo:"):
        session.change_scenario({"ranges": {}})
        st.rerun()
    entered = edited.fillna("").to_dict("records")
    if (ranges := read_ranges(entered)) != read_ranges(dict(zip(edited.columns, row, strict=True)) for row in rows):
        # A range may name a type that only the catalogue offers, so it is checked with that.
        uncertain_inputs(completed(session.scenario().with_changes({"ranges": ranges})))
        session.change_scenario({"ranges": ranges})
        st.rerun()


def read_ranges(rows: Iterable[Mapping[Any, Any]]) -> Ranges:
    """A row that is still being filled in is left out."""
    ranges: Ranges = {}
    for row in rows:
        if row["Input"] and row["Low"].strip() and row["High"].strip():
            if row["Input"] in ranges:
                raise InputError(f"{row['Input']} has two rows. Remove one of them.")
            ranges[row["Input"]] = _end(row["Low"]), _end(row["High"])
    return ranges


def _end(text: str) -> Bound:
    text = text.strip().replace(",", ".").replace("−", "-")
    with suppress(ValueError):
        return float(text)
    return f"+{text}" if text[0].isdigit() else text


def _inputs(scenario: Scenario) -> dict[str, Input]:
    """None while a range has a fault, since the table in which that gets mended must still draw."""
    try:
        return {each.name: each for each in uncertain_inputs(scenario)}
    except InputError:
        return {}


def _stated(each: Input | None) -> str:
    return "" if each is None or each.relative else each.text(each.stated)


def _labels(scenario: Scenario, inputs: Mapping[str, Input]) -> dict[str, str]:
    """Of the ranges, and then of every other key that could have one."""
    moved = {key for each in inputs.values() for key in each.keys}
    free = (key for key in scenario_keys(scenario) if key not in moved and key.rpartition(".")[2] not in AXES)
    others = {
        key: setting_label(key, scenario)
        for key in free
        if key not in scenario.idle_keys()
        and declaration(key, scenario).annotation in (float, float | None)
        and scenario.get(key) is not None
    }
    own = {name: each.label[:1].upper() + each.label[1:] for name, each in inputs.items()}
    return {name: own.get(name) or others.get(name, name) for name in scenario.ranges} | others
