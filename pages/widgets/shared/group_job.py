"""The background job that solves several runs together."""

from collections.abc import Sequence

from core.config.environment import settings
from core.hosting.jobs import Job, Lane
from core.hosting.tasks import GroupRequest
from core.studies.comparisons.group import GroupResult, Member
from core.studies.sweeps.definitions import forecast
from pages.widgets.shared.study_parts import allowed_cores

SHORT_SECONDS = 90
"""A job this short queues with the solves, not behind other visitors' studies."""


def lane_for(members: Sequence[Member]) -> Lane:
    seconds = forecast([(member.scenario, member.options) for member in members], 1)
    return "study" if seconds > min(settings().max_solve_seconds, SHORT_SECONDS) else "solve"


def solve_members(members: Sequence[Member], job: Job) -> GroupResult | None:
    """Runs in the queue's thread."""
    return GroupRequest(members, max(1, allowed_cores() // max(m.options.workers for m in members))).work(job)
