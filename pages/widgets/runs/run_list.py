"""The table of saved runs, and what can be done with the selected ones."""

import re
from datetime import UTC, datetime
from functools import partial

import streamlit as st

from core.config.environment import settings
from core.io.file_kinds import check_kind
from core.model.errors import InputError
from core.runs.run import Run, digest
from core.runs.run_file import SUFFIX, run_to_bytes
from core.runs.store import RunInfo, Store
from core.studies.comparisons.comparison import MAX_RUNS
from core.util.text import counted, markdown_text
from pages.widgets.compare import compare_state
from pages.widgets.shared.messages import guard
from pages.widgets.shared.own_data_notice import upload_notice
from pages.widgets.shared.reading import read_in_worker
from pages.widgets.shared.state import session
from pages.widgets.shared.state.workspace import Effort
from pages.widgets.shared.uploader import file_field

ROWS_IN_VIEW = 14
LISTED = "runs:listed"


def table_key(runs: list[RunInfo]) -> str:
    """A selection is a list of row numbers, so it must not outlive the rows."""
    return f"runs:{digest([run.id for run in runs])}"


def run_table(runs: list[RunInfo]) -> list[RunInfo]:
    """Returns the selected runs."""
    rows = [
        {
            "Name": run.name,
            "Saved": datetime.fromtimestamp(run.created, UTC),
            "Cost": run.cost,
            "Customers": run.customers,
            "Unserved": run.unserved,
            "Direct shipment": run.direct_mode.replace("_", " "),
            "Distances": run.distance_source,
            "Seed": run.seed,
            "Iterations": run.iterations,
            "Stopped": run.stopped,
        }
        for run in runs
    ]
    currency = "€" * all(run.distance_source != "plane" for run in runs)
    columns = {
        "Saved": st.column_config.DatetimeColumn(format="distance"),
        "Cost": st.column_config.NumberColumn(format=f"{currency}%,.0f"),
        **{name: st.column_config.NumberColumn(format="%,d") for name in ("Customers", "Iterations")},
    }
    event = st.dataframe(
        rows,
        column_config=columns,
        hide_index=True,
        height="content" if len(rows) <= ROWS_IN_VIEW else 520,
        on_select="rerun",
        selection_default={"selection": {"rows": _rows_to_tick(runs)}},
        key=table_key(runs),
    )
    st.session_state[LISTED] = runs
    return [runs[row] for row in event.selection.rows]


def _rows_to_tick(runs: list[RunInfo]) -> list[int]:
    """A solve that ends in the background adds a row, and the next click must still act on the runs that were ticked.

    A fresh table ticks the plan on show, since the newest run is often the trucks-only plan solved beside it.
    """
    listed = st.session_state.get(LISTED, [])
    earlier, shown = st.session_state.get(table_key(listed)), session.run()
    ticked = {listed[row].id for row in earlier["selection"]["rows"]} if earlier else set()
    rows = [row for row, run in enumerate(runs) if run.id in ticked]
    return rows or [next((row for row, run in enumerate(runs) if shown and run.id == shown.id), 0)]


def actions(store: Store, selected: list[RunInfo]) -> None:
    one = selected[0] if len(selected) == 1 else None
    with st.container(horizontal=True):
        opened = st.button("Open", type="primary", icon=":material/route:", disabled=not one)
        comparable, how = 2 <= len(selected) <= MAX_RUNS, f"Tick 2 to {MAX_RUNS} runs. The oldest is the baseline."
        compared = st.button("Compare", icon=":material/compare_arrows:", disabled=not comparable, help=how)
        copied = st.button("Duplicate and edit", icon=":material/content_copy:", disabled=not one)
        _rename(store, one)
        _export(store, one)
        _delete(store, selected)
    if compared:
        compare_state.pick([run.id for run in sorted(selected, key=lambda run: run.created)])
        st.switch_page("pages/compare.py")
    if one and opened:
        session.open_run(_load(store, one))
        st.switch_page("pages/plan.py")
    if one and copied:
        run = _load(store, one)
        copy = run.scenario.with_changes({"name": f"{run.name[:190]} (copy)"})
        effort = Effort.of(run.options, run.scenario.customer_count)
        session.open_scenario(copy, f"Duplicated from the run “{run.name}”", effort)
        st.switch_page("pages/scenario.py")


def importer(store: Store) -> None:
    """A new key empties the uploader, or its file would be imported again with every click."""
    edition = st.session_state.get("imports", 0)
    with st.expander("Import a run", icon=":material/upload:"), guard():
        upload_notice()
        label = f"A file exported from this page, ending in {SUFFIX}"
        if file := file_field(label, f"import:{edition}", "Upload it as it was exported, without unpacking it."):
            check_kind(file.name, file.getvalue(), ["run"], "Give a file that was exported from this page.")
            read_in_worker("run", partial(store.import_run, file.getvalue()), file.file_id)
            st.session_state["imports"], st.session_state[LISTED] = edition + 1, []
            st.rerun()


def storage_note() -> str:
    limits = settings()
    if limits.single_user:
        return "Runs stay on this computer until you delete them."
    return (
        f"Only this browser sees these runs. The server keeps up to {limits.max_visitor_mb:g} MB of them, each "
        f"{limits.kept_text}; export those you want to keep."
    )


def _load(store: Store, info: RunInfo) -> Run:
    if run := store.get(info.id):
        return run
    raise InputError(f"“{info.name}” has been deleted or has expired. Pick another run.")


def _rename(store: Store, info: RunInfo | None) -> None:
    with st.popover("Rename", icon=":material/edit:", disabled=not info), guard():
        if info:
            with st.form(f"rename:{info.id}:{info.name}", border=False):
                name = st.text_input("Name", info.name, max_chars=200)
                if st.form_submit_button("Save the name"):
                    store.rename(info.id, name)
                    _refresh_shown(store, [info])


def _export(store: Store, info: RunInfo | None) -> None:
    stem = re.sub(r"[^\w]+", "-", info.name if info else "").strip("-")[:80] or "run"
    st.download_button(
        "Export",
        lambda: run_to_bytes(_load(store, info)) if info else b"",
        stem + SUFFIX,
        "application/gzip",
        on_click="ignore",
        icon=":material/download:",
        disabled=not info,
    )


def _delete(store: Store, selected: list[RunInfo]) -> None:
    key = f"delete:{table_key(selected)}"  # a new one closes the question once it is answered
    with st.popover("Delete", icon=":material/delete:", disabled=not selected, key=key), guard():
        what = f"“{markdown_text(selected[0].name)}”" if len(selected) == 1 else counted(len(selected), "run")
        st.markdown(f"Delete {what}? This cannot be undone.")
        if st.button("Delete for good", type="primary"):
            for info in selected:
                store.delete(info.id)
            _refresh_shown(store, selected)


def _refresh_shown(store: Store, changed: list[RunInfo]) -> None:
    if (shown := session.run()) and shown.id in {info.id for info in changed}:
        session.set_run(store.get(shown.id))
    st.rerun()
