"""Keeps a download alive until the browser has fetched it.

Streamlit deletes a file made on a click after two sweeps, and sweeps whenever any visitor's script ends. With a few
pages polling, that is sooner than a browser can ask for the file.
"""

import time
from collections.abc import Callable

import streamlit as st
from streamlit import runtime

SWEEP_SECONDS = 20


def at_most_every(seconds: float, action: Callable[[], None]) -> Callable[[], None]:
    due = 0.0

    def throttled() -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + seconds
            action()

    return throttled


@st.cache_resource(show_spinner=False)
def sweep_downloads_slowly() -> None:
    if runtime.exists():
        files = runtime.get_instance().media_file_mgr
        files.remove_orphaned_files = at_most_every(SWEEP_SECONDS, files.remove_orphaned_files)  # type: ignore[method-assign]
