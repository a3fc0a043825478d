"""Uploads: a table is read, reviewed and only then used, so that a wrong file costs nothing."""

from collections.abc import Sequence
from functools import partial

import streamlit as st
from streamlit.runtime.uploaded_file_manager import UploadedFile

from core.city.build import default_scenario
from core.figures.text import counted, markdown_text
from core.io.headers import FIELDS, Kind
from core.io.scenario_file import SCENARIO_TYPES, read_upload
from core.io.scenario_out import scenario_zip
from core.io.table_out import FileType, template
from core.io.tables import TABLE_TYPES, Table, read_table
from core.model.errors import InputError
from core.model.scenario import Scenario
from pages.widgets import session
from pages.widgets.messages import guard, show_notes, show_problems
from pages.widgets.own_tables import with_table

NO_COLUMN = "(none)"
TEMPLATES: dict[FileType, str] = {"csv": "CSV template", "xlsx": "Excel template"}
_COORDINATES = {"**lat, lon**": "Degrees, such as 48.137 and 11.575. **All else is optional.**"}
COLUMN_GUIDE = {
    "customers": _COORDINATES
    | {
        "id, demand": "A label, and the size of the order",
        "earliest, latest": "The delivery window, such as 09:00 and 12:00",
        "service_minutes": "Time at the door",
        "district, access": "For truck bans; access may say bike",
    },
    "sites": _COORDINATES
    | {
        "id, location": "Of the sites with one location, at most one opens",
        "kind, status": "mobile or stationary; candidate, open or closed",
        "capacity, cost": "For one day",
        "opens, ready, closes": "Trucks unload from, bikes leave from, bikes are back by",
    },
}


def adopt(scenario: Scenario, source: str, notes: Sequence[str] = ()) -> None:
    """Make `scenario` current, empty the uploader of `source`, and show `notes` there."""
    session.set_scenario(scenario)
    st.session_state[f"{source}:uploads"] = _uploads(source) + 1
    st.session_state["upload_notes"] = source, scenario, notes
    st.rerun()


def table_upload(kind: Kind) -> None:
    _table_in_use(kind)
    key = f"{kind}:upload:{_uploads(kind)}"
    if file := st.file_uploader(f"Table of {kind}", TABLE_TYPES, key=key):
        with guard():
            _review(kind, file)
    else:
        st.session_state.pop(f"{kind}:readings", None)
        _notes(kind)
    with st.container(horizontal=True):
        for extension, label in TEMPLATES.items():
            content, name = partial(template, kind, extension), f"{kind}.{extension}"
            st.download_button(label, content, name, key=name, on_click="ignore", icon=":material/download:")
    if not file:
        st.table(COLUMN_GUIDE[kind] | {"Any other": "Shown in tooltips and downloads"}, border="horizontal")


def scenario_upload() -> None:
    st.markdown("One zip holds the whole scenario: its settings and your tables.")
    content = partial(scenario_zip, session.scenario())
    st.download_button("Download this scenario", content, "scenario.zip", on_click="ignore", icon=":material/download:")
    files = st.file_uploader(
        "Scenario or benchmark file",
        SCENARIO_TYPES,
        accept_multiple_files=True,
        key=f"scenario:upload:{_uploads('scenario')}",
        help="A zip; a TOML file together with its tables; or a Prodhon, Nguyen, CVRP or VRPTW instance.",
    )
    if not files:
        _notes("scenario")
    elif st.button("Replace the current scenario", type="primary"):
        scenario, notes = read_upload({file.name: file.getvalue() for file in files})
        adopt(scenario, "scenario", [f"{scenario.name} is now the current scenario.", *notes])


def _uploads(source: str) -> int:
    return st.session_state.get(f"{source}:uploads", 0)


def _notes(source: str) -> None:
    noted_source, scenario, notes = st.session_state.get("upload_notes", ("", None, ()))
    if noted_source == source and scenario is session.scenario():
        show_notes(notes)


def _table_in_use(kind: Kind) -> None:
    scenario = session.scenario()
    table = scenario.get(kind)
    if table.rows is None:
        st.markdown(f"In use: **generated {kind}**.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        origin = f" from {markdown_text(table.file)}" if table.file else " of your own"
        st.markdown(f"In use: **{counted(len(table.rows), kind[:-1])}**{origin}.")
        if st.button("Back to generated data", key=f"{kind}:generate", icon=":material/undo:"):
            adopt(with_table(scenario, kind, None) if scenario.geographic else default_scenario(), kind)
    if not scenario.geographic:
        st.caption("This scenario lies on a plane, so lat is read as y and lon as x.")


def _review(kind: Kind, file: UploadedFile) -> None:
    recognised = _read(kind, file, None, False)
    columns = _mapping(kind, recognised, file.file_id)
    table = _read(kind, file, columns, False)
    if table.swapped:
        label = f"Swap latitude and longitude back in {counted(len(table.swapped), 'row')}"
        if st.toggle(label, key=f"{file.file_id}:swap"):
            table = _read(kind, file, columns, True)
    if table.faults:
        show_problems(InputError(*table.problems))
    show_notes(table.notes)
    if table.rows:
        _offer(kind, table, file.name)


def _read(kind: Kind, file: UploadedFile, columns: dict[str, str] | None, fix_swaps: bool) -> Table:
    """Every click runs the page again, and a large workbook takes seconds to read."""
    scenario, readings = session.scenario(), st.session_state.setdefault(f"{kind}:readings", [])
    question = file.file_id, columns, fix_swaps, scenario
    table = next((table for asked, table in readings if asked == question), None)
    table = table or read_table(kind, file.getvalue(), file.name, scenario, columns=columns, fix_swaps=fix_swaps)
    readings[:] = [*(reading for reading in readings if reading[1] is not table), (question, table)][-3:]
    return table


def _mapping(kind: Kind, recognised: Table, file_id: str) -> dict[str, str] | None:
    """The user's choice of columns, or None while it is the one that was recognised."""
    options, chosen = ["", *recognised.headers], {}
    with st.expander("Columns", expanded=recognised.needs_mapping, icon=":material/view_column:"):
        st.dataframe(recognised.preview)
        cells = st.columns(3)
        for at, field in enumerate(FIELDS[kind]):
            if at and at % 3 == 0:
                cells = st.columns(3)
            preset = options.index(recognised.columns.get(field, ""))
            chosen[field] = cells[at % 3].selectbox(
                markdown_text(field), options, preset, lambda header: header or NO_COLUMN, key=f"{file_id}:{field}"
            )
    unchanged = {field: header for field, header in chosen.items() if header} == recognised.columns
    return None if unchanged and not recognised.needs_mapping else chosen


def _offer(kind: Kind, table: Table, name: str) -> None:
    depot = {}
    centre = table.far_centre if kind == "customers" else None
    if centre and st.checkbox("Move the main depot to the middle of these customers", value=True):
        depot = {"main_depot.lat": round(centre[0], 5), "main_depot.lon": round(centre[1], 5)}
    rows, faulty = counted(len(table.rows), kind[:-1]), len({fault.row for fault in table.faults})
    label = f"Use {rows}" + f" and leave out {counted(faulty, 'faulty row')}" * bool(faulty)
    if st.button(label, type="secondary" if faulty else "primary", key=f"{kind}:use"):
        changed = with_table(session.scenario(), kind, table.rows, name).with_changes(depot)
        session.problem(changed)
        notes = [note for note in table.notes if not (depot and "main depot" in note)]
        adopt(changed, kind, [*notes, *(f"Left out: {problem}" for problem in table.problems)])
