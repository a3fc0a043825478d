"""Keeps a download alive until the browser has fetched it.

Streamlit deletes a file made on a click after two sweeps, and sweeps whenever any visitor's script ends. With a few
pages polling, that is sooner than a browser can ask for the file. No public setting changes this.
"""

import logging
import time
from collections.abc import Callable
from typing import Any

import streamlit as st

log = logging.getLogger(__name__)

SWEEP_SECONDS = 20


def at_most_every(seconds: float, action: Callable[..., None]) -> Callable[..., None]:
    due = 0.0

    def throttled(*arguments: Any, **keywords: Any) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + seconds
            action(*arguments, **keywords)

    return throttled


@st.cache_resource(show_spinner=False)
def sweep_downloads_slowly() -> None:
    """Leans on Streamlit's internals. Where they have changed, Streamlit sweeps at its own pace."""
    try:
        from streamlit import runtime

        if runtime.exists():
            files: Any = runtime.get_instance().media_file_mgr
            files.remove_orphaned_files = at_most_every(SWEEP_SECONDS, files.remove_orphaned_files)
    except (ImportError, AttributeError) as error:
        log.warning(
            "With Streamlit %s, a download from a busy server may need a second click: %s", st.__version__, error
        )
