"""Runs an appraisal, reports each answer as it gets surer, and saves the result."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from core.city.districts.outlines import schematic_districts
from core.city.streets.street_data import current_streets
from core.model.errors import InputError
from core.runs.run import digest, problem_key
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.inputs import uncertain_inputs
from core.studies.appraisal.offer import completed
from core.studies.appraisal.result import AppraisalResult
from core.studies.appraisal.saved import SavedAppraisals, request_to_dict
from core.studies.appraisal.zone import Zone
from core.studies.scheduling.pools import Pool
from core.studies.scheduling.scheduler import SavedCells, Scheduler, as_stored
from core.studies.scheduling.tracking import Tracker
from core.studies.scheduling.work import Context


def run_appraisal(
    request: AppraisalRequest,
    owner: str,
    pool: Pool,
    *,
    on_update: Callable[[AppraisalResult], None] = lambda result: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> AppraisalResult:
    """If it is stopped, the result has the findings so far, and the same request resumes. Raises InputError."""
    from core.solver.solve import warm_up
    from core.studies.appraisal.solves import Solves
    from core.studies.appraisal.stages import appraise

    context = Context(current_streets())
    request = replace(request, scenario=as_stored(completed(request.scenario)))
    problem = context.problem(request.scenario_on())
    # Mistakes in the ranges and the zone are reported before the search is compiled.
    inputs = uncertain_inputs(request.scenario_on())
    zone = Zone.of(problem, context.streets.districts if context.streets else schematic_districts())
    result = AppraisalResult(digest(request_to_dict(request), problem_key(problem)), request, problem.distance_source)
    saved = SavedAppraisals(owner)
    with suppress(InputError):
        if (earlier := saved.get(result.id)) and earlier.findings and earlier.findings.complete:
            on_update(result := replace(earlier, fraction=1.0))
            return result
    warm_up()
    tracker = Tracker(result, "appraisal", saved.save, on_update)

    def report() -> None:
        tracker.report(solves, scheduler)

    cells = SavedCells(owner, result.id, request.scenario)
    scheduler = Scheduler(pool, context.streets, cells, on_progress=report, should_stop=should_stop)
    solves = Solves(request, scheduler)
    tracker.keep()
    with tracker.until_stopped():
        for findings in appraise(request, context, problem, zone, inputs, solves):
            tracker.keep(findings=findings)
            report()
    return tracker.result
