"""What the Compare and Studies pages share: their background jobs, tables and charts."""

from collections.abc import Callable, Sequence

import streamlit as st

from core.config.environment import settings
from core.figures.charts.compare_charts import Chart, chart_rows
from core.hosting.jobs import Job
from core.studies.comparisons.tables import SEPARATOR
from core.studies.scheduling.pools import local_cores
from core.util.text import markdown_text
from pages.widgets.shared.chart import show_chart
from pages.widgets.shared.polling import idle_text

ENDED_BY_SERVER = {
    "abandoned": "It was ended early, because no page was open.",
    "overran": "It was ended early, because it took longer than this server allows.",
}


def allowed_cores() -> int:
    return min(local_cores(), settings().max_workers)


def scheduler_field(kind: str) -> None:
    """Only the machine's owner may name a cluster."""
    if settings().single_user:
        looks = {"placeholder": "None: this computer", "key": f"{kind}_scheduler", "width": 220}
        why = "Optional. An address such as tcp://127.0.0.1:8786."
        st.text_input("Dask scheduler", help=why, persist_state="session", **looks)  # type: ignore[call-overload]


def dask_scheduler(kind: str) -> str:
    return st.session_state.get(f"{kind}_scheduler", "").strip() if settings().single_user else ""


def cancellable_progress(job: Job, status: Callable[[Job], tuple[float, str]]) -> None:
    """`status` gives the fraction and the text, once the job reports any."""
    fraction, text = status(job) if job.progress is not None else (0.0, "")
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        st.progress(min(fraction, 1.0), text=idle_text(job) or text)
        st.button("Cancel", icon=":material/stop:", on_click=job.stop, disabled=bool(job.stop_reason))


def form_box(label: str, folded: bool) -> "st.delta_generator.DeltaGenerator":
    """For a page's form, which gives way once there is a result to show."""
    return st.expander(label, icon=":material/tune:") if folded else st.container(border=True)


def show_charts(charts: Sequence[Chart]) -> None:
    for row in chart_rows(charts):
        for column, chart in zip(st.columns(len(row), border=True), row, strict=True):
            with column:
                st.markdown(f"**{chart.title}**")
                show_chart(chart.figure, key=f"chart:{chart.title}")


def show_table(
    header: Sequence[str], rows: Sequence[Sequence[str]], cell: Callable[[str], str] = markdown_text
) -> None:
    """Plain text; `cell` turns each entry into Markdown."""
    # Streamlit needs distinct headers, which users' names are not; trailing spaces do not show.
    columns = [markdown_text(name) + " " * number for number, name in enumerate(header)]
    st.table([dict(zip(columns, map(cell, row), strict=True)) for row in rows], border="horizontal", hide_index=True)


def value_and_change(text: str) -> str:
    """A cell for `show_table`, with the change in grey."""
    value, _, change = text.partition(SEPARATOR)
    return f"{markdown_text(value)} &nbsp;:gray[{markdown_text(change)}]" if change else markdown_text(value)
