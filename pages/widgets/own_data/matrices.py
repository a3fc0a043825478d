"""Own matrices: the points to compute them for, their upload, and those in use."""

from collections.abc import Sequence
from functools import partial

import streamlit as st

from core.files.archive import zip_bytes
from core.io.file_kinds import check_kind
from core.io.matrices.matrix_files import read_uploaded_matrix
from core.io.matrices.measured import SCALES
from core.io.matrices.points import point_files
from core.model.own_matrix import ALL, MEASURES, OwnMatrix
from core.model.scenario import Scenario
from core.util.text import counted, markdown_text
from pages.widgets.own_data.upload import adopt, uploader_key
from pages.widgets.shared.own_data_notice import upload_notice
from pages.widgets.shared.reading import read_in_worker
from pages.widgets.shared.state import session
from pages.widgets.shared.uploader import file_field

_SOURCE = "matrices"
_ROLES = {ALL: "all vehicles", "truck": "trucks", "bike": "bikes"}
_LAYOUTS = (
    "A square table with ids along its top and left and its unit in the corner; a table with the columns from, to, km "
    "and minutes; or the JSON reply of OSRM or Valhalla. Distances and durations may come in a file each."
)


def own_matrices() -> None:
    scenario = session.scenario()
    for matrix in scenario.distances.matrices:
        _in_use(scenario, matrix)
    st.markdown("Plan with your own distances and driving times. Compute them for this scenario's points.")
    st.download_button(
        "Download the points",
        lambda: zip_bytes(point_files(scenario)),
        "points.zip",
        help="The list of points with their ids, and the requests for OSRM and Valhalla in the same order.",
        on_click="ignore",
        icon=":material/download:",
    )
    too_large = "Put the matrix into a zip with its scenario, or use the command line."
    label = "Matrix: CSV, Excel or JSON"
    files = file_field(label, uploader_key(_SOURCE), too_large, accept_multiple_files=True, help=_LAYOUTS)
    if not files:
        upload_notice()
        return
    for file in files:
        check_kind(file.name, file.getvalue(), ["table"], "Give the matrix as CSV, Excel or JSON.")
    whose, *others = st.columns(3)
    choices = dict.fromkeys([*_ROLES, *(vehicle.name for vehicle in scenario.vehicles)])
    users = whose.selectbox("For", list(choices), format_func=lambda name: _ROLES.get(name, name), key="matrix:users")
    stated = {
        measure: column.selectbox(
            f"{measure.capitalize()}s in", list(SCALES[measure]), None, key=f"matrix:{measure}", placeholder="As named"
        )
        for measure, column in zip(MEASURES, others, strict=True)
    }
    if st.button("Use this matrix", type="primary"):
        units = {measure: unit for measure, unit in stated.items() if unit}
        read = partial(read_uploaded_matrix, users, {file.name: file.getvalue() for file in files}, scenario, units)
        request = [file.file_id for file in files], users, units, scenario.fingerprint()
        matrix, notes = read_in_worker(_SOURCE, read, request)
        kept = [other for other in scenario.distances.matrices if other.users != users]
        adopt(_with_matrices(scenario, [*kept, matrix]), _SOURCE, notes)


def _in_use(scenario: Scenario, matrix: OwnMatrix) -> None:
    measures = " and ".join(f"{measure}s" for measure in MEASURES if getattr(matrix, measure))
    users, name = markdown_text(_ROLES.get(matrix.users, matrix.users)), markdown_text(matrix.name)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(f"For **{users}**: {measures} between {counted(len(matrix.points), 'point')}, from {name}.")
        if st.button("Remove", key=f"matrix:remove:{matrix.users}", type="tertiary", icon=":material/delete:"):
            kept = [other for other in scenario.distances.matrices if other is not matrix]
            adopt(_with_matrices(scenario, kept), _SOURCE, ["Undo brings the matrix back."])


def _with_matrices(scenario: Scenario, matrices: Sequence[OwnMatrix]) -> Scenario:
    source = "matrix" if matrices else "auto"
    return scenario.with_changes(
        {"distances.matrices": matrices, "distances.source": source, "distances.file": {}, "distances.points": ""}
    )
