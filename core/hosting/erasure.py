"""Deleting everything that the server holds of one visitor."""

import time

from core.hosting import shares
from core.hosting.jobs import queue
from core.model.errors import InputError
from core.runs.repository import erase_owner

PATIENCE_SECONDS = 20


def erase(owner: str) -> None:
    """Their jobs end first, since a stopped job still saves its best plan."""
    jobs, deadline = queue().jobs_of(owner), time.monotonic() + PATIENCE_SECONDS
    for job in jobs:
        job.stop()
    if not all(job.wait(max(deadline - time.monotonic(), 0)) for job in jobs):
        raise InputError("A job of yours is still ending, so nothing was deleted. Try again in a moment.")
    for job in jobs:
        queue().forget(job)
    erase_owner(owner)
    shares.withdraw(owner)
