"""An appraisal as a link, and a link as the request that repeats it."""

from core.hosting.links import Entry, Link
from core.solver.options import SolveOptions
from core.studies.appraisal.definition import AppraisalRequest


def appraisal_link(request: AppraisalRequest, distance_key: str | None = None) -> Link:
    options = SolveOptions(request.time_limit, request.iterations, request.seed)
    return Link((Entry(request.scenario, options, distance_key=distance_key),), draws=request.draws)


def linked_request(link: Link) -> AppraisalRequest:
    assert link.draws is not None, "it is no appraisal's link"
    scenario, options = link.entries[0].scenario, link.entries[0].options
    return AppraisalRequest(scenario, link.draws, options.seed, options.iterations, options.time_limit)
