"""Editing a table by hand."""

from contextlib import suppress
from typing import Any, get_args

import pandas as pd
import streamlit as st

from core.city.addresses.matches import FOUND, MATCH
from core.io.tables.faults import describe
from core.io.tables.formats.headers import FIELDS, Kind
from core.io.tables.records import read_records
from core.io.tables.table import Table
from core.io.tables.table_out import Places, to_records
from core.io.tables.values.cells import cell_text
from core.model.errors import InputError
from core.model.places import SiteKind, SiteStatus
from core.model.scenario import Scenario
from core.model.settings.fleet import ROLES
from core.util.text import counted, markdown_text
from pages.widgets.own_data.table_changes import readdressed_rows, rows_of, with_table, without_stale_matches
from pages.widgets.shared.number_grid import typed_number
from pages.widgets.shared.state import session

_NUMBERS = ("lat", "lon", "demand", "weight_kg", "service_minutes", "capacity", "cost")
_COLUMNS = {
    "kind": st.column_config.SelectboxColumn(options=get_args(SiteKind)),
    "status": st.column_config.SelectboxColumn(options=get_args(SiteStatus)),
    **{header: st.column_config.TextColumn(disabled=True) for header in (FOUND, MATCH)},
}


def table_editor(kind: Kind) -> None:
    scenario = session.scenario()
    rows = rows_of(scenario, kind)
    key = f"editor:{kind}:{hash(rows)}"  # new rows get a new editor, with no edits left over
    columns = _COLUMNS | ({"access": _access_column(scenario)} if kind == "customers" else {})
    columns |= {name: st.column_config.TextColumn(alignment="right") for name in _NUMBERS if name in FIELDS[kind]}
    st.caption("Double-click a cell to change it, or add rows at the end. An edited generated table becomes your own.")
    with st.form(f"{kind}:form", border=False):
        edited = st.data_editor(
            _frame(kind, rows), num_rows="dynamic", hide_index=False, column_config=columns, placeholder="", key=key
        )
        if st.form_submit_button("Apply the changes", type="primary", key=f"{kind}:apply"):
            st.session_state["applying"] = key
    if st.session_state.get("applying") != key:
        return
    records = without_stale_matches(_records(kind, edited), rows)
    table = read_records(kind, records, scenario)
    if table.swapped and st.toggle("Swap latitude and longitude back", key=f"{key}:swap"):
        table = read_records(kind, records, scenario, fix_swaps=True)
    if table.faults:
        # Deleted rows leave gaps in the numbers that the editor shows.
        faults = [f._replace(row=edited.index[f.row - 1]) if f.row else f for f in table.faults]
        raise InputError(*describe(table.name, faults))
    del st.session_state["applying"]
    use_table(kind, table)
    if unmoved := readdressed_rows(records, rows):
        st.toast(
            f"The address changed in {counted(len(unmoved), 'row')} with coordinates of your own, which stay. "
            "To have the address looked up, clear lat and lon.",
            icon=":material/wrong_location:",
            duration="long",
        )
    st.rerun()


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
