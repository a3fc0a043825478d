"""Reading an upload in a worker process, where a huge or malformed file harms nobody else."""

from collections.abc import Callable
from typing import TypeVar

import streamlit as st

from core.hosting.tasks import outcome, quick_job
from pages.widgets.shared.state.visitor import visitor_id

T = TypeVar("T")


def read_in_worker(uploader: str, call: Callable[[], T], key: object) -> T:
    """`key` says what is being read, so that a click on the page does not start it again."""
    with st.spinner("Reading the file…"):
        return outcome(quick_job(visitor_id(), f"read {uploader}", call, key))
