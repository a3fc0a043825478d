"""Uploads: a table is read, reviewed and only then used, so that a wrong file costs nothing."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from core.city.build import default_scenario
from core.io.file_kinds import check_kind, other_table
from core.io.scenario.scenario_file import read_upload
from core.io.scenario.scenario_out import scenario_zip
from core.io.tables.schema.columns import KINDS, Kind
from core.io.tables.table_out import FileType, template
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.util.text import counted, markdown_text
from pages.widgets.own_data.choices import choices_for, forget_choices
from pages.widgets.own_data.preview import review
from pages.widgets.own_data.table_changes import with_table
from pages.widgets.shared.forced_sites import with_statuses_in_table
from pages.widgets.shared.messages import show_notes, show_problems
from pages.widgets.shared.own_data_notice import upload_notice
from pages.widgets.shared.reading import read_in_worker
from pages.widgets.shared.state import session
from pages.widgets.shared.uploader import file_field

TEMPLATES: dict[FileType, str] = {"csv": "CSV template", "xlsx": "Excel template"}
_SMALLER_TABLE = "Keep only the days and the columns that you need, or save it as .xlsx, which is smaller."
_COORDINATES = {
    "**lat, lon**": "Degrees, such as 48.137 and 11.575. **All else is optional.**",
    "or **address**": "Once streets are built. Or street, housenumber, postcode and town",
}
COLUMN_GUIDE = {
    "customers": _COORDINATES
    | {
        "id, demand": "A label, and the size of the order",
        "weight_kg": "Its weight",
        "earliest, latest": "The delivery window, such as 09:00 and 12:00",
        "service_minutes": "Time at the door",
        "district, access": "For bans; access says who may serve, such as bike or trike/e-van",
        "pickup, pickup_kg": "What is collected there. A row whose type is pickup has its size collected",
        "depot": "Where the order lies, if there are several depots",
        "tour, sequence": "Which of today's tours served it, and as which stop. Gives today's cost to compare with",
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
    """Make `scenario` current, empty the uploader of `source`, and keep `notes` for `upload_notes`."""
    if source == "scenario":
        session.open_scenario(scenario, "Opened from a file")
    else:
        session.set_scenario(scenario, session.effort_for_other_orders() if source == "customers" else None)
    st.session_state[f"{source}:uploads"] = _uploads(source) + 1
    st.session_state["upload_notes"] = session.scenario(), notes
    st.rerun()


def table_upload(kind: Kind, side: "st.delta_generator.DeltaGenerator") -> None:
    """While a file is being reviewed, `side` holds the questions about it."""
    _table_in_use(kind)
    if file := file_field(f"Table of {kind}: CSV, Excel, ODS or GeoJSON", uploader_key(kind), _SMALLER_TABLE):
        check_kind(file.name, file.getvalue(), ["table"], "Export the table as CSV, Excel or GeoJSON.")
        hint = st.container()
        review(kind, file, side, lambda scenario, notes: adopt(scenario, kind, notes))
        if (table := choices_for(kind, file).table) and (text := other_table(kind, table.headers)):
            hint.warning(markdown_text(text), icon=":material/warning:")
        return
    forget_choices(kind)
    upload_notice()
    with st.expander("Columns and templates", icon=":material/table_rows:"):
        with st.container(horizontal=True):
            for extension, label in TEMPLATES.items():
                content, name = partial(template, kind, extension), f"{kind}.{extension}"
                st.download_button(label, content, name, key=name, on_click="ignore", icon=":material/download:")
        rows = COLUMN_GUIDE[kind] | {"Any other": "Shown in tooltips and downloads"}
        st.markdown("\n".join(f"- {columns}: {meaning}" for columns, meaning in rows.items()))


def reviewing(*kinds: str) -> bool:
    """Whether a table of one of these kinds, or of any, is uploaded and not yet in use."""
    return any(st.session_state.get(uploader_key(kind)) for kind in kinds or KINDS)


def scenario_upload() -> None:
    st.markdown("One zip holds the whole scenario: its settings and your tables.")
    scenario = session.scenario()

    def content() -> bytes:
        return scenario_zip(with_statuses_in_table(scenario))

    st.download_button("Download this scenario", content, "scenario.zip", on_click="ignore", icon=":material/download:")
    upload_notice()
    files = file_field(
        "Scenario or benchmark file",
        uploader_key("scenario"),
        "Zip the scenario together with its tables, which makes it much smaller.",
        accept_multiple_files=True,
        help="A zip; a TOML file together with its tables; or a benchmark file (.dat, .txt, .json, .vrp or .vrpspd).",
    )
    if not files:
        return
    with_tables = any(file.name.lower().endswith(".toml") for file in files)
    for file in files:
        wanted = ["scenario", "archive", *["table"] * with_tables]
        check_kind(file.name, file.getvalue(), wanted, "Give the zip that this page downloads.")
    if st.button("Open this scenario", type="primary"):
        read = partial(read_upload, {file.name: file.getvalue() for file in files})
        try:
            opened, notes = read_in_worker("scenario", read, [file.file_id for file in files])
        except InputError as error:
            show_problems(error, with_keys=True)
            return
        adopt(opened, "scenario", ["The file is open as a scenario of its own.", *notes])


def _uploads(source: str) -> int:
    return st.session_state.get(f"{source}:uploads", 0)


def uploader_key(source: str) -> str:
    return f"{source}:upload:{_uploads(source)}"


def upload_notes() -> None:
    """On the last upload, until the scenario changes again."""
    scenario, notes = st.session_state.get("upload_notes", (None, ()))
    if scenario is session.scenario():
        show_notes(notes)


def _table_in_use(kind: Kind) -> None:
    scenario = session.scenario()
    table = scenario.get(kind)
    if table.rows is None:
        st.markdown(f"In use: **generated {kind}**. Change them below, or upload your own.")
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        origin = f" from {markdown_text(table.file)}" if table.file else " of your own"
        st.markdown(f"In use: **{counted(len(table.rows), kind[:-1])}**{origin}.")
        if st.button("Back to generated data", key=f"{kind}:generate", icon=":material/undo:"):
            generated = with_table(scenario, kind, None) if scenario.geographic else default_scenario()
            moved = generated.all_depots != scenario.all_depots
            note = f"The main depot is that of {generated.name} again{', for every truck' * bool(scenario.depots)}."
            adopt(generated, kind, [*[note] * moved, f"Undo brings your {kind} back."])
    if not scenario.geographic:
        st.caption("This scenario lies on a plane, so lat is read as y and lon as x.")
