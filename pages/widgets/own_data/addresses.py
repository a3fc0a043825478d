"""The addresses of an upload that are in doubt, each with its candidates to pick from."""

from collections import defaultdict
from functools import partial

import streamlit as st

from core.city.addresses.matches import Answer, Match
from core.figures.maps.address_layers import candidate_map_spec
from core.io.tables.faults import name_rows
from core.io.tables.table import Table
from core.util.text import markdown_text
from pages.widgets.own_data.choices import Choices
from pages.widgets.shared.map_view import select_site, show_map

PER_PAGE = 5


def address_picks(choices: Choices, table: Table) -> None:
    if not table.doubts:
        return
    rows: dict[str, list[int]] = defaultdict(list)
    for number, address in table.addresses.items():
        rows[address].append(number)
    faulty = {fault.row for fault in table.faults if fault.kind == "address"}
    doubts, unsettled = list(table.doubts), {table.addresses[number] for number in faulty if number}
    with st.container(border=True, gap="xsmall"):
        st.markdown(f"**Addresses in doubt:** {len(unsettled):,} of {len(doubts):,} still open.")
        st.caption(
            "Pick a candidate from its list or on the map, or type the right address. Rows that stay open are left out."
        )
        first = _first_on_page(choices, len(doubts))
        shown = doubts[first : first + PER_PAGE]
        for at, address in enumerate(shown, first):
            _pick(choices, at, address, table.doubts[address], rows[address])
        _map(choices, table, shown)


def _map(choices: Choices, table: Table, addresses: list[str]) -> None:
    """A click on a candidate picks it."""
    doubts = {address: found for address in addresses if (found := table.doubts[address].candidates)}
    if not doubts:
        return
    key = f"{choices.kind}:candidates"
    picked = [pick for address in doubts if isinstance(pick := choices.picks.get(address), Match)]
    if clicked := show_map(
        partial(candidate_map_spec, doubts, picked, table.rows), key, height=300, width=430, clickable=True
    ):
        select_site(key, None)
        numbered = enumerate((address, match) for address, matches in doubts.items() for match in matches)
        choices.picks.update(pair for at, pair in numbered if str(at) == clicked)
        st.rerun()


def _first_on_page(choices: Choices, count: int) -> int:
    if count <= PER_PAGE:
        return 0
    firsts = range(0, count, PER_PAGE)
    return st.selectbox(
        "Addresses shown",
        firsts,
        format_func=lambda first: f"{first + 1:,} to {min(first + PER_PAGE, count):,} of {count:,}",
        label_visibility="collapsed",
        **choices.bound("first_doubt", min(choices.first_doubt, firsts[-1])),
    )


def _pick(choices: Choices, at: int, address: str, answer: Answer, rows: list[int]) -> None:
    """`answer` is that for the corrected address, if one was typed."""
    pick = choices.picks.get(address)
    candidates = {str(match): match for match in (*answer.candidates, *([pick] if isinstance(pick, Match) else ()))}
    if answer.match:
        state = f"is read as {answer.match}"
    elif isinstance(pick, str):
        state = f"→ “{pick[:100]}” {answer.problem}"
    else:
        state = "is picked" if pick else answer.problem
    shown = str(pick) if pick else None
    st.selectbox(
        markdown_text(f"{name_rows(rows, 3).capitalize()}: “{' '.join(address.split())[:100]}” {state}"),
        list(dict.fromkeys([*candidates, *filter(None, [shown])])),
        index=None,
        accept_new_options=True,
        placeholder="Pick one, or type the address" if candidates else "Type the address",
        **choices.bound(f"pick:{at}", shown, partial(_store, choices, address, candidates)),
    )


def _store(choices: Choices, address: str, candidates: dict[str, Match], entry: str | None) -> None:
    if entry and entry.strip():
        choices.picks[address] = candidates.get(entry, entry)
    else:
        choices.picks.pop(address, None)
