"""A table of settings, in which one can type down a column."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from core.io.tables.values.cells import parse_number
from core.util.text import markdown_text
from pages.widgets.shared.messages import guard

Rows = Sequence[Mapping[str, Any]]


def number_text(value: float | None) -> str | None:
    """Editable numbers are held as text, since Streamlit's number cells drop a decimal comma."""
    return None if value is None else f"{value:.15g}"


def typed_number(text: str | None) -> float | None:
    """Either mark is a decimal one. Raises ValueError, also for 1,200, which could be either number."""
    return parse_number(text, set()) if text and text.strip() else None


def number_grid(
    name: str,
    rows: Callable[[], Rows],
    columns: Mapping[str, Mapping[str, Any]],
    store: Callable[[int, str, float | None], None],
    placeholder: str,
) -> None:
    """`rows` gives the present values, and `store` takes one cell. Only `columns`, with their looks, can be edited."""
    present, state = rows(), st.session_state
    edition, known = state.get(f"{name}:shown", (0, None))
    # A new key loses the focus. So only a change from elsewhere gets one, which also clears the editor's own entries.
    if present != known or f"{name}:{edition}" not in state:
        edition, state[f"{name}:unread"] = edition + 1, []
    state[f"{name}:shown"], key = (edition, present), f"{name}:{edition}"

    @guard()
    def take() -> None:
        state[f"{name}:unread"] = []
        for at, cells in state[key]["edited_rows"].items():
            row = rows()[int(at)]
            for column, text in cells.items():
                try:
                    value = typed_number(text)
                except ValueError as error:
                    cell = f"{next(iter(row.values()))}, {columns[column].get('label', column)}"
                    state[f"{name}:unread"].append(f"Not applied: {cell}. “{text:.40}” {error}.")
                    continue
                if value != row[column]:
                    store(int(at), column, value)
        state[f"{name}:shown"] = edition, rows()

    texts = [{head: number_text(cell) if head in columns else cell for head, cell in row.items()} for row in present]
    st.data_editor(
        pd.DataFrame(texts, dtype="string"),
        hide_index=True,
        disabled=[head for head in present[0] if head not in columns],
        column_config={head: st.column_config.TextColumn(alignment="right", **columns[head]) for head in columns},
        placeholder=placeholder,
        key=key,
        on_change=take,
    )
    with st.container():
        for problem in state[f"{name}:unread"]:
            st.error(markdown_text(problem), icon=":material/error:")
