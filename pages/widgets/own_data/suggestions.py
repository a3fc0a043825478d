"""The reader's doubts, each with the click that settles it in place of the advice for scenario files."""

from functools import partial

import streamlit as st

from core.io.tables.faults import Fault
from core.io.tables.schema.columns import TIMES
from core.io.tables.table import Table
from core.util.text import counted, markdown_text
from pages.widgets.own_data.advice import ON_UNITS, for_the_page
from pages.widgets.own_data.choices import Choices
from pages.widgets.own_data.columns import set_unit


def suggestions(choices: Choices, table: Table) -> None:
    findings = {fault.column: fault.message for fault in table.faults if fault.kind == "unit"}
    for subject, field in doubts(choices, table).items():
        reading, likely = table.readings[field], table.suggested_units.get(field)
        finding = findings.get(reading.column, f"they would fit the day better in {likely}.")
        finding = for_the_page(ON_UNITS.sub("", finding))
        state = partial(set_unit, choices, table, field)
        with st.container(border=True, gap="xsmall"):
            st.markdown(f":orange[:material/warning:] **Unit of {markdown_text(subject)}:** {markdown_text(finding)}")
            with st.container(horizontal=True):
                if likely:
                    label = markdown_text(f"Read {subject} in {likely}")
                    st.button(label, key=f"{choices.kind}:likely:{field}", on_click=state, args=(likely,))
                label, key = markdown_text(f"Keep {reading.unit}"), f"{choices.kind}:keep:{field}"
                st.button(label, key=key, type="tertiary", on_click=state, args=(reading.unit,))
    if table.swapped or choices.fix_swaps:
        rows = f" in {counted(len(table.swapped), 'row')}" * bool(table.swapped)
        st.toggle(f"Swap latitude and longitude back{rows}", **choices.bound("fix_swaps", choices.fix_swaps))


def other_faults(choices: Choices, table: Table) -> list[Fault]:
    """Those that no suggestion or question has put already."""
    doubted = {table.readings[field].column for field in doubts(choices, table).values()}
    faults = [fault for fault in table.faults if not (fault.kind == "unit" and fault.column in doubted)]
    faults = [fault for fault in faults if fault.kind not in ("timezone", "address")]
    return [fault._replace(message=for_the_page(fault.message)) for fault in faults]


def other_notes(choices: Choices, table: Table) -> list[str]:
    """Without the file's name, and without those that a question replaces."""
    asks = "depot" in choices.asked and table.far_centre
    notes = (note.removeprefix(f"{table.name}: ") for note in table.notes if not (asks and "main depot" in note))
    asked = {hint.note for hint in table.hints}
    if "the times" in doubts(choices, table):
        notes = (note for note in notes if "as UTC" not in note)
    return [for_the_page(note[:1].upper() + note[1:]) for note in notes if note not in asked]


def doubts(choices: Choices, table: Table) -> dict[str, str]:
    """The fields whose unit is in doubt, by what to call them. The times change together, so one stands for all."""
    stopped = {fault.column for fault in table.faults if fault.kind == "unit"}
    return {
        "the times" if field in TIMES else reading.column: field
        for field, reading in table.readings.items()
        if reading.column and not choices.units.get(field)
        if field in table.suggested_units or reading.column in stopped
    }
