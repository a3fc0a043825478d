"""Questions about columns that no field uses, but whose values suggest that the plan needs them."""

from functools import partial

import streamlit as st

from core.io.tables.faults import listed
from core.io.tables.rows.unread import Hint
from core.io.tables.table import Table
from core.util.text import markdown_text
from pages.widgets.own_data.choices import Choices

_QUESTIONS = {
    "times": "Are these the {kind}' hours?",
    "counts": "Is this the {field}?",
    "dates": "Does the file cover several days?",
    "depots": "Is this where each order lies?",
    "statuses": "Are all of these orders due?",
}


def unread_questions(choices: Choices, table: Table) -> None:
    for hint in (hint for hint in table.hints if hint.finding not in choices.dismissed):
        key = f"hint:{hint.holds}:{hint.columns[0]}"
        question = _QUESTIONS[hint.holds].format(kind=choices.kind, field="".join(hint.fields[:1]))
        finding = hint.finding + " To keep one date, use “Filter rows by”." * (hint.holds == "dates")
        with st.container(border=True, gap="xsmall"):
            st.markdown(f":orange[:material/help:] **{question}** {markdown_text(finding)}")
            with st.container(horizontal=True, vertical_alignment="bottom"):
                _answers(choices, table, hint, key)
                label, dismiss = "Plan all rows" if not hint.fields else "No", choices.dismissed.add
                st.button(
                    label, key=f"{choices.kind}:{key}:no", type="tertiary", on_click=dismiss, args=(hint.finding,)
                )


def _answers(choices: Choices, table: Table, hint: Hint, key: str) -> None:
    for field in hint.fields:
        store = partial(choices.columns.__setitem__, field)
        entry = choices.bound(f"{key}:{field}", None, store)
        st.selectbox(f"Read as {markdown_text(field)}", hint.columns, None, placeholder="Choose a column", **entry)
    if not hint.fields and (column := hint.columns[0]) in table.filters:
        kept = [value for value in (*table.filters[column], "") if value not in hint.values]
        label, keep = f"Leave out {markdown_text(listed(hint.values, 3))}", choices.where.__setitem__
        st.button(label, key=f"{choices.kind}:{key}", on_click=keep, args=(column, kept))
