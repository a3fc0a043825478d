"""The question for an upload whose orders lie at depots that the scenario lacks."""

from functools import partial

import streamlit as st

from core.city.demand.table_checks import at_unknown_depots
from core.io.tables.faults import listed
from core.io.tables.table import Table
from core.util.text import counted, markdown_text
from pages.widgets.own_data.choices import Choices

_MOST_ASKED = 10


def _unknown(choices: Choices, table: Table) -> dict[str, list[str]]:
    return at_unknown_depots(choices.scenario(), table.rows) if choices.kind == "customers" else {}


def meant_depots(choices: Choices, table: Table) -> dict[str, str | None]:
    """For each unknown name, the depot that it stands for: blank for any, and None until the user has said."""
    known = {"", *(depot.id for depot in choices.scenario().all_depots)}
    answers = {name: id for name, id in choices.depots.items() if id in known}
    return {name: answers.get(name) for name in _unknown(choices, table)}


def depots_question(choices: Choices, table: Table) -> None:
    if not (unknown := _unknown(choices, table)):
        return
    meant, ids = meant_depots(choices, table), [depot.id for depot in choices.scenario().all_depots]
    finding = f"{table.columns['depot']!r} names {listed(unknown, 5)}, which the scenario lacks."
    with st.container(border=True, gap="xsmall"):
        st.markdown(f":orange[:material/help:] **Where do these orders lie?** {markdown_text(finding)}")
        for name, orders in list(unknown.items())[:_MOST_ASKED]:
            st.selectbox(
                markdown_text(f"{name[:60]} ({counted(len(orders), 'order')})"),
                [*ids, ""],
                index=None,
                format_func=lambda id: id or "Any depot",
                placeholder="Choose a depot",
                **choices.bound(f"depot_of:{name}", meant[name], partial(choices.depots.__setitem__, name)),
            )
        st.caption("You can also add the missing depots under **Depots**. The file stays here meanwhile.")
        ignore = partial(choices.columns.__setitem__, "depot", "")
        st.button("Let any depot have any order", key="customers:any_depot", type="tertiary", on_click=ignore)
