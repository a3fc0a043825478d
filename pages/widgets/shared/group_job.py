"""The background job that solves several runs together."""

from collections.abc import Sequence

from core.config.environment import settings
from core.hosting import startup
from core.hosting.jobs import Job
from core.runs.store import Store
from core.studies.comparisons.group import GroupResult, Member, solve_group
from core.studies.sweeps.definitions import forecast
from pages.widgets.shared.study_parts import allowed_cores

SHORT_SECONDS = 90
"""A job this short queues with the solves, not behind other visitors' studies."""


def is_long(members: Sequence[Member]) -> bool:
    seconds = forecast([(member.scenario, member.options) for member in members], 1)
    return seconds > min(settings().max_solve_seconds, SHORT_SECONDS)


def solve_members(members: Sequence[Member], job: Job) -> GroupResult | None:
    """Runs in the queue's thread."""
    if not startup.wait_until_ready(job.should_stop):
        return None
    cores = max(1, allowed_cores() // max(member.options.workers for member in members))
    return solve_group(Store(job.owner), members, cores=cores, on_progress=job.report, should_stop=job.should_stop)
