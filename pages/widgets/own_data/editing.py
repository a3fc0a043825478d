"""Editing a table by hand. An edit is applied at once, and one with a fault waits in the editor until it is mended."""

import secrets
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any, get_args

import pandas as pd
import streamlit as st

from core.city.addresses.matches import FOUND, MATCH
from core.io.tables.faults import describe
from core.io.tables.records import read_records
from core.io.tables.schema.columns import FIELDS, Kind
from core.io.tables.table import Table
from core.io.tables.table_out import Places, to_records
from core.io.tables.values.cells import cell_text
from core.model.errors import InputError
from core.model.places import SiteKind, SiteStatus
from core.model.scenario import Scenario
from core.model.settings.fleet import ROLES
from core.util.text import counted, markdown_text
from pages.widgets.own_data.table_changes import readdressed_rows, rows_of, with_table, without_stale_matches
from pages.widgets.shared.messages import guard, show_problems
from pages.widgets.shared.number_grid import typed_number
from pages.widgets.shared.state import session

_NUMBERS = ("lat", "lon", "demand", "weight_kg", "service_minutes", "capacity", "cost")
_COLUMNS = {
    "kind": st.column_config.SelectboxColumn(options=get_args(SiteKind)),
    "status": st.column_config.SelectboxColumn(options=get_args(SiteStatus)),
    **{header: st.column_config.TextColumn(disabled=True) for header in (FOUND, MATCH)},
}


@dataclass
class _Editor:
    """It keeps its `frame` while its edits are applied, since a new one would lose the cursor's place."""

    rows: Places
    """The scenario's, when the editing began."""
    frame: pd.DataFrame
    scenario: Scenario
    """As this editor last saw or left it."""
    key: str = field(default_factory=lambda: secrets.token_hex(4))
    refused: pd.DataFrame | None = None
    """The table as edited, while it has a fault."""
    fault: InputError | None = None
    swapped: bool = False
    unmoved: int = 0


def table_editor(kind: Kind) -> None:
    scenario, editor = session.scenario(), _editor(kind)
    if editor is None or editor.scenario is not scenario or f"editor:{kind}:{editor.key}" not in st.session_state:
        editor = _editors()[kind] = _new_editor(kind, editor)
    columns = _COLUMNS | ({"access": _access_column(scenario)} if kind == "customers" else {})
    columns |= {name: st.column_config.TextColumn(alignment="right") for name in _NUMBERS if name in FIELDS[kind]}
    st.caption(
        "Double-click a cell to change it, or add rows at the end. A change is applied at once, and Undo takes it "
        "back. An edited generated table becomes your own."
    )
    st.data_editor(
        editor.frame,
        num_rows="dynamic",
        hide_index=False,
        column_config=columns,
        placeholder="",
        key=f"editor:{kind}:{editor.key}",
        on_change=partial(_take_edits, kind, editor),
    )
    if editor.fault:
        show_problems(editor.fault)
        with st.container(horizontal=True):
            if editor.swapped:
                swap = partial(_apply, kind, editor, editor.refused, fix_swaps=True)
                st.button("Swap latitude and longitude back", icon=":material/swap_horiz:", on_click=swap)
            st.button("Discard these edits", icon=":material/close:", on_click=_forget, args=(kind,))


def unapplied_edits() -> list[Kind]:
    """The tables whose edits wait for a fault to be mended."""
    return [kind for kind in list(_editors()) if (editor := _editor(kind)) and editor.fault]


def _editors() -> dict[Kind, _Editor]:
    """Each scenario has its own."""
    return st.session_state.setdefault(f"editors:{session.workspace().history.id}", {})


def _forget(kind: Kind) -> None:
    _editors().pop(kind, None)


def _editor(kind: Kind) -> _Editor | None:
    """None if the table has been changed elsewhere since, as by an upload or by Undo."""
    editor, scenario = _editors().get(kind), session.scenario()
    if editor and (editor.scenario is scenario or editor.scenario.get(kind).rows == scenario.get(kind).rows):
        return editor
    return None


def _new_editor(kind: Kind, earlier: _Editor | None) -> _Editor:
    """Streamlit forgets an editor's edits once it is out of view, so those with a fault are handed on."""
    if earlier is None or earlier.refused is None:
        rows = rows_of(session.scenario(), kind)
        return _Editor(rows, _frame(kind, rows), session.scenario())
    frame = earlier.refused
    return _Editor(earlier.rows, frame, session.scenario(), refused=frame, fault=earlier.fault, swapped=earlier.swapped)


@guard()
def _take_edits(kind: Kind, editor: _Editor) -> None:
    """As a callback, it comes before a Solve that is clicked straight from a cell."""
    edits, frame = st.session_state[f"editor:{kind}:{editor.key}"], editor.frame.copy()
    for position, cells in edits["edited_rows"].items():
        for name in frame.columns.intersection(list(cells)):
            frame.at[frame.index[int(position)], name] = cells[name]
    first = max(frame.index, default=0) + 1
    added = [row for row in edits["added_rows"] if any(row.get(name) for name in frame.columns)]
    new_rows = pd.DataFrame(added, range(first, first + len(added)), frame.columns, dtype="string")
    _apply(kind, editor, pd.concat([frame.drop(frame.index[edits["deleted_rows"]]), new_rows]))


@guard()
def _apply(kind: Kind, editor: _Editor, edited: pd.DataFrame, fix_swaps: bool = False) -> None:
    records = without_stale_matches(_records(kind, edited), editor.rows)
    try:
        table = read_records(kind, records, session.scenario(), fix_swaps=fix_swaps)
        editor.swapped = bool(table.swapped) and not fix_swaps
        if table.faults:
            # Deleted rows leave gaps in the numbers that the editor shows.
            faults = [f._replace(row=edited.index[f.row - 1]) if f.row else f for f in table.faults]
            raise InputError(*describe(table.name, faults))
        if table.rows != rows_of(session.scenario(), kind):
            use_table(kind, table)
    except InputError as error:
        editor.refused, editor.fault = edited, error
        return
    editor.scenario, editor.refused, editor.fault = session.scenario(), None, None
    if (unmoved := len(readdressed_rows(records, editor.rows))) > editor.unmoved:
        st.toast(
            f"The address changed in {counted(unmoved, 'row')} with coordinates of your own, which stay. "
            "To have the address looked up, clear lat and lon.",
            icon=":material/wrong_location:",
            duration="long",
        )
    editor.unmoved = unmoved
    if fix_swaps or not all(isinstance(record["lat"], float) for record in records):
        _forget(kind)  # a new editor shows the coordinates that were swapped or looked up


def _access_column(scenario: Scenario) -> Any:
    if not scenario.vehicles:
        return st.column_config.SelectboxColumn(options=ROLES, help="Who may serve the customer. Blank means anyone.")
    names = markdown_text(", ".join(dict.fromkeys([*ROLES, *(vehicle.name for vehicle in scenario.fleet)])))
    return st.column_config.TextColumn(help=f"Who may serve the customer: {names}, joined by /. Blank means anyone.")


def _frame(kind: Kind, rows: Places) -> pd.DataFrame:
    records = to_records(kind, rows)
    columns = list(dict.fromkeys([*FIELDS[kind], *(name for record in records for name in record)]))
    # Numbers too are text here, since Streamlit's number cells drop a decimal comma.
    texts = [
        {name: value if isinstance(value, str) else cell_text(value) for name, value in record.items()}
        for record in records
    ]
    return pd.DataFrame(texts, index=range(1, len(records) + 1), columns=columns, dtype="string")


def _records(kind: Kind, edited: pd.DataFrame) -> list[dict[str, Any]]:
    """What is no plain number stays text, for the reader to take or to refuse."""
    records = edited.to_dict("records")
    for name in set(_NUMBERS) & set(FIELDS[kind]):
        for record in records:
            if isinstance(record[name], str):
                with suppress(ValueError):
                    record[name] = typed_number(record[name])
    return records


def use_table(kind: Kind, table: Table) -> None:
    scenario = session.scenario()
    changed = with_table(scenario, kind, table.rows, scenario.get(kind).file, scenario.customers.depot_rows)
    session.problem(changed)
    session.set_scenario(changed)
