"""Following a background job from a page."""

from collections.abc import Callable

import streamlit as st

from core.hosting import startup
from core.hosting.jobs import Job
from pages.widgets.shared.messages import guard

POLL_SECONDS, SLOW_POLL_SECONDS = 1, 3
"""At every poll the browser goes over the whole page, so only what is being watched gets the fast pace."""


def poll(draw: Callable[[], None], outdated: Callable[[], bool], seconds: float | None = POLL_SECONDS) -> None:
    """Draws now and every so many `seconds`. A poll that finds the page `outdated` runs all of it again.

    The page's own run never does, since `st.rerun` would drop a click on any button further down.
    """
    drawn = False

    @st.fragment(run_every=seconds)
    @guard()
    def redraw() -> None:
        nonlocal drawn
        if drawn and outdated():
            st.rerun()
        drawn = True
        draw()

    redraw()


def follow_job(
    job: Job, draw: Callable[[Job], None], news: Callable[[], bool] = lambda: False, *, slowly: bool = False
) -> None:
    """Draws the job at every poll, and the whole page again when it starts or ends, or there is `news`.

    A job that is followed `slowly` is of interest only once it has ended.
    """
    state = job.state
    poll(
        lambda: draw(job),
        lambda: (job.state != state and not slowly) or not job.active or news(),
        SLOW_POLL_SECONDS if slowly or state == "waiting" else POLL_SECONDS,
    )


def idle_text(job: Job) -> str:
    """Why the job has no progress to show; blank if it has."""
    if job.stop_reason:
        return "Stopping…"
    if place := job.place:
        return f"Waiting: number {place} in the queue"
    if job.progress is None:
        return "Preparing…" if startup.ready() else "Starts once the server is ready…"
    return ""
