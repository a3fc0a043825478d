"""Every file of a plan. Each is made only when its button is clicked."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from core.figures.reports.driver_sheets import driver_sheets, sheets_name
from core.files.archive import zip_bytes
from core.io.plan.driver_stops import DriverStops, file_stem
from core.io.plan.exports import EXPORTS, export
from core.io.plan.gpx import gpx_files, gpx_name
from core.runs.recorded import districts_of
from core.runs.run import Run, digest
from core.util.text import markdown_text
from pages.widgets.plan import trucks_only
from pages.widgets.plan.focus import Focus
from pages.widgets.shared.state.memo import memoised
from pages.widgets.shared.window import is_narrow

ZIP = "plan.zip"
REPORT = "report.html"
_ICONS = {"csv": "table", "json": "data_object", "xlsx": "table_view", "geojson": "map"}


def downloads(run: Run) -> "st.delta_generator.DeltaGenerator":
    """Returns the place for `report_button`, which has to wait for the lower bound."""
    with st.container(border=True, gap="xsmall"):
        st.markdown("**Download**")
        buttons = st.container(gap="xsmall")
        german = st.toggle(
            "CSV for German Excel", key="german_csv", persist_state="session", help="Semicolons and decimal commas."
        )
    file = partial(
        export, problem=run.problem, plan=run.result.plan, german=german, districts=districts_of(run.problem)
    )
    with buttons:
        _button(
            "All files (zip)", ZIP, partial(file, ZIP), EXPORTS[ZIP].mime, "download", type="primary", width="stretch"
        )
        report_slot = st.container()
        with st.expander("Single files") if is_narrow() else st.container(), st.container(gap=None):
            for name, (label, mime) in EXPORTS.items():
                if name != ZIP:
                    icon = _ICONS[name.rpartition(".")[2]]
                    _button(name, name, partial(file, name), mime, icon, type="tertiary", help=label)
    return report_slot


def driver_downloads(run: Run, focus: Focus) -> None:
    """For the vehicles on the map."""
    if not (tours := focus.tours(run)):
        return
    problem, evaluation = run.problem, run.result.evaluation
    with st.container(border=True, gap=None):
        st.markdown("**For drivers**" + f": {markdown_text(focus.name)}" * bool(focus.name))
        columns = _driver_columns(run)
        sheets, file = partial(driver_sheets, problem, evaluation, tours, columns), sheets_name(focus.name)
        why = "To print: what to load for each trip, and the stops in order."
        _button("Driver sheets", file, lambda: sheets().encode(), "text/html", "print", type="tertiary", help=why)
        if not run.scenario.geographic:
            return
        files, looks = (
            partial(gpx_files, problem, tours, columns),
            {"type": "tertiary", "help": "For a navigation app."},
        )
        if focus.vehicle:
            name = gpx_name(tours[0])
            _button("GPX", name, lambda: files()[name], "application/gpx+xml", "near_me", **looks)
        else:
            name = f"gpx-{file_stem(focus.name)}.zip" if focus.name else "gpx.zip"
            _button("GPX (zip)", name, lambda: zip_bytes(files()), "application/zip", "near_me", **looks)


def _driver_columns(run: Run) -> list[str]:
    stops = memoised("driver columns", partial(DriverStops, run.problem), run.problem)
    if not stops.offered:
        return []
    with st.popover("Columns", icon=":material/view_column:", type="tertiary"):
        return st.multiselect(
            "Your columns to show beside the address",
            stops.offered,
            stops.usual,
            key=f"driver_columns:{digest(stops.offered)}",
            persist_state="session",
        )


def report_button(run: Run, quality: str, detail: str) -> None:
    report = partial(_report, run, [run.remark, quality], detail, trucks_only.alternatives(run))
    _button("Report (HTML)", REPORT, report, "text/html", "description", width="stretch")


def _button(label: str, name: str, make: Callable[[], bytes], mime: str, icon: str, **looks: Any) -> None:
    st.download_button(
        label, make, name, mime, key=f"download:{name}", icon=f":material/{icon}:", on_click="ignore", **looks
    )


def _report(run: Run, notes: list[str], detail: str, alternatives: dict[str, Run]) -> bytes:
    from core.figures.reports.plan_report import plan_report

    others = {name: other.result.evaluation for name, other in alternatives.items()}
    notes = [note for note in (*notes, *trucks_only.caveats(run, alternatives)) if note]
    evaluation = run.result.evaluation
    return plan_report(
        run.problem, evaluation, title=run.name, notes=notes, detail=detail, alternatives=others
    ).encode()
