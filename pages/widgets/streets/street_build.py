"""Building streets from the dashboard: the forms, the background job and its progress."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import streamlit as st
from streamlit.typing import UploadedFile

from core.city.build import default_scenario
from core.city.demand.locality import mostly_outside
from core.city.streets.street_data import current_districts, street_file
from core.config.environment import settings
from core.hosting.jobs import Job, queue
from core.io.file_kinds import check_kind
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.util.text import markdown_text
from pages.widgets.shared.messages import guard, show_problems
from pages.widgets.shared.polling import follow_job
from pages.widgets.shared.state import session
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.uploader import file_field
from pages.widgets.streets.following import following_streets

KIND = "streets"
_DONE = ":material/check_circle:"
_DEPOT_HELP = "The streets must reach it. Blank means Aschheim for Munich, and the edge of town elsewhere."


@dataclass(frozen=True)
class BuildRequest:
    place: str
    depot: str
    osm: UploadedFile | Path | None = None
    districts: UploadedFile | None = None

    def work(self, job: Job) -> None:
        from core.city.streets.building.street_builder import build_streets, read_depot

        def report(share: float, step: str) -> None:
            if job.should_stop():
                raise InputError("The build was stopped. Nothing was changed.")
            job.report((share, step))

        with tempfile.TemporaryDirectory() as folder:
            osm, districts = (_on_disk(file, Path(folder)) for file in (self.osm, self.districts))
            build_streets(self.place, osm, districts, read_depot(self.depot), report)


def _on_disk(file: UploadedFile | Path | None, folder: Path) -> Path | None:
    if file is None or isinstance(file, Path):
        return file
    path = folder / Path(file.name).name
    path.write_bytes(file.getvalue())
    return path


def take_outcome(*, keep_failure: bool = True) -> Job | None:
    """Report a build that has ended. Returns one that is still under way. A kept failure stays until the next build."""
    if (note := st.session_state.pop("streets_built", None)) is not None:
        st.success(markdown_text(f"The streets are ready. From now on, plans follow them. {note}"), icon=_DONE)
    job = queue().find(visitor_id(), KIND)
    if job is None or job.active:
        return job
    if job.state == "done" or not keep_failure:
        queue().forget(job)
    if job.state == "done":
        st.session_state["streets_built"] = _follow_streets(job.request)
        st.rerun()  # the scenario's name and its Undo were drawn before it changed
    elif job.error:
        show_problems(InputError(job.error))
    return None


def _follow_streets(earlier_default: Scenario) -> str:
    changed, note = following_streets(session.scenario(), earlier_default)
    if changed != session.scenario():
        session.set_scenario(changed)
    return note


def offer_real_munich() -> None:
    """For the first screen, while its map is the schematic. Nothing is fetched before the click."""
    if not settings().single_user:
        return
    if job := take_outcome(keep_failure=False):
        build_progress(job)
    elif not street_file().exists() and not settings().place and _in_munich():
        with st.container(horizontal=True, vertical_alignment="center"):
            if st.button("Load Munich's real borders and streets", icon=":material/signpost:"):
                _start(BuildRequest("", ""))
            st.caption("This map is a schematic. The download from OpenStreetMap can take minutes; plan on meanwhile.")


def _in_munich() -> bool:
    scenario = session.scenario()
    return scenario.geographic and not mostly_outside(current_districts(), scenario.customers.rows or ())


def build_progress(job: Job) -> None:
    follow_job(job, _progress)


def _progress(job: Job) -> None:
    share, step = job.progress or (0.0, "Starting")
    with st.container(border=True):
        st.progress(share, text="Stopping…" if job.stop_reason else markdown_text(f"{step}…"))
        st.button("Stop", icon=":material/stop:", on_click=job.stop, disabled=bool(job.stop_reason))


def build_forms(*, busy: bool) -> None:
    download, files = st.tabs(["Download", "From files"])
    with download, st.form("download streets", border=False):
        place = st.text_input("Place", placeholder="Munich", help='A city, best with its country: "Graz, Austria".')
        depot = st.text_input("Main depot (optional)", placeholder="Latitude, longitude", help=_DEPOT_HELP)
        st.caption("Fetches districts, streets and house numbers from OpenStreetMap, once. A city can take minutes.")
        if st.form_submit_button("Download streets", type="primary", icon=":material/download:", disabled=busy):
            _start(BuildRequest(place, depot))
    with files, st.form("read streets", border=False), guard():
        upload = file_field("Streets (.osm, .osm.pbf or .graphml)", "streets_file", "Give its path below instead.")
        path = st.text_input("Or the path of a larger file on this computer").strip().strip("\"'")
        districts = file_field("Districts (GeoJSON, optional)", "districts_file", "Simplify the outlines first.")
        name = st.text_input("Name of the place (optional)")
        depot = st.text_input("Main depot (optional)", key="depot", placeholder="Latitude, longitude", help=_DEPOT_HELP)
        if st.form_submit_button("Build from files", type="primary", icon=":material/folder_open:", disabled=busy):
            if bool(upload) == bool(path):
                raise InputError("Give the streets either as an upload or as a path.")
            if upload:
                check_kind(upload.name, upload.getvalue(), ["streets"], "Give an extract of OpenStreetMap.")
            if districts:
                check_kind(districts.name, districts.getvalue(), ["table"], "Export the outlines as GeoJSON.")
            _start(BuildRequest(name, depot, upload or Path(path).expanduser(), districts))


def _start(request: BuildRequest) -> None:
    queue().submit(visitor_id(), KIND, request.work, request=default_scenario(), lane="study")
    st.rerun()


@guard()
def remove_streets() -> None:
    earlier_default = default_scenario()
    street_file().unlink(missing_ok=True)
    if note := _follow_streets(earlier_default):
        st.toast(markdown_text(note), icon=_DONE, duration="long")
