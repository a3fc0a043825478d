"""The frame round every page. A link can open any page on a fresh server, so each sets up all that it needs."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import streamlit as st

from core.hosting import startup
from pages.widgets.shared.decimal_comma import take_decimal_commas
from pages.widgets.shared.frame.download_grace import sweep_downloads_slowly
from pages.widgets.shared.frame.scenario_bar import notices, scenario_bar
from pages.widgets.shared.frame.share import copy_link, open_link
from pages.widgets.shared.messages import guard, listed, show_problems
from pages.widgets.shared.solving import HOME, watch_background
from pages.widgets.shared.state import session
from pages.widgets.shared.state.visitor import remember_scenario, remembered_scenario, stay_present, visitor_id
from pages.widgets.shared.window import measure_window

__all__ = ["guard", "page", "show_problems"]

NAVIGATION = {
    "": [(HOME, "Start", "play_circle"), ("pages/plan.py", "Plan", "route")],
    "Inputs": [
        ("pages/scenario.py", "Scenario", "tune"),
        ("pages/streets.py", "Streets", "signpost"),
    ],
    "What if": [
        ("pages/appraisal.py", "Appraisal", "balance"),
        ("pages/compare.py", "Compare", "compare_arrows"),
        ("pages/studies.py", "Studies", "query_stats"),
        ("pages/network.py", "Network", "hub"),
        ("pages/runs.py", "Saved runs", "history"),
    ],
}
_LOGO, _MARK = (str(Path(__file__).with_name(name)) for name in ("logo.svg", "mark.svg"))
_STYLE = """<style>
[data-testid="stMainBlockContainer"] {max-width: 100rem; padding-inline: clamp(1rem, 3vw, 3rem)}
/* What polls is often between two draws, and would otherwise keep fading. */
.st-key-live_panel [data-stale], .st-key-live_map [data-stale], [data-testid="stSidebar"] [data-stale] {opacity: 1}
</style>"""


@contextmanager
def page(title: str, subtitle: str = "", *, shows_solve: bool = False) -> Iterator[None]:
    """`with page("Plan"):` holds a page's whole body. Unless the page `shows_solve`, the sidebar does."""
    st.set_page_config(f"{title} · microhub", _MARK, layout="wide", initial_sidebar_state=230)
    # Also in config.toml, which Streamlit only finds beside the script or in the working folder.
    st.set_option("client.showSidebarNavigation", False)
    st.set_option("client.disableDataExport", True)
    try:
        visitor_id()
        remembered_scenario()  # the browser is asked before anything is drawn
    except ValueError as error:  # the operator's settings do not fit, and nothing works without them
        st.error(listed(str(error).splitlines()))
        st.stop()
    st.html(_STYLE)
    st.logo(_LOGO, icon_image=_MARK, size="large")
    startup.start()
    sweep_downloads_slowly()
    _navigation()
    with (head := st.container(gap=None)):
        measure_window()
        take_decimal_commas()
        top = st.container(horizontal=True, horizontal_alignment="distribute", vertical_alignment="center")
        top.title(title, anchor=False, width="content")
        if subtitle:
            st.markdown(f":gray[{subtitle}]")
    with st.container():  # it keeps the page in its place when a notice comes or goes
        _arrive()
    with top, guard():
        scenario_bar()
    with head:
        remember_scenario(session.workspace().history.id)
    with st.sidebar, guard():
        copy_link()
        if not (shows_solve and session.solving()):
            watch_background()
        stay_present()
    with guard():
        yield


def _navigation() -> None:
    with st.sidebar.container(gap="small"):
        for heading, links in NAVIGATION.items():
            with st.container(gap="xxsmall"):
                if heading:
                    st.caption(heading)
                for path, label, icon in links:
                    st.page_link(path, label=label, icon=f":material/{icon}:", width="stretch")


def _arrive() -> None:
    """Take in what came since the last run: an ended solve, then a link, which is the newer wish."""
    with guard():
        session.take_outcome()
        open_link()
    with guard():
        notices()
