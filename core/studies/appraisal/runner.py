"""Runs an appraisal, reports each answer as it gets surer, and saves the result."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from core.city.districts.outlines import schematic_districts
from core.city.streets.street_data import current_streets
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.runs.database import StoreError
from core.runs.run import digest, problem_key
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.inputs import uncertain_inputs
from core.studies.appraisal.offer import completed
from core.studies.appraisal.result import AppraisalResult
from core.studies.appraisal.saved import SavedAppraisals, request_to_dict
from core.studies.appraisal.zone import Zone
from core.studies.scheduling.pools import Pool
from core.studies.scheduling.scheduler import SavedCells, Scheduler, Stopped
from core.studies.scheduling.work import Context

_UNSAVED = "This appraisal is not saved and cannot be resumed. "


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
    scenario, notes = completed(request.scenario)
    # The store hands a row's whole numbers back as floats, which must not make it another appraisal.
    request = replace(request, scenario=Scenario.from_dict(scenario.model_dump()))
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

    def report() -> None:
        nonlocal result
        warning = _UNSAVED + scheduler.store_error if scheduler.store_error else result.warning
        result = replace(result, phase=solves.phase, fraction=solves.fraction, solved=scheduler.solved, warning=warning)
        on_update(result)

    cells = SavedCells(owner, result.id, request.scenario)
    scheduler = Scheduler(pool, context.streets, cells, on_progress=report, should_stop=should_stop)
    solves = Solves(request, scheduler)
    result = _kept(saved, result)
    with suppress(Stopped):
        for findings in appraise(request, context, problem, zone, inputs, solves):
            result = _kept(saved, replace(result, findings=replace(findings, notes=(*notes, *findings.notes))))
            report()
        result = replace(result, phase="", fraction=1.0)
    on_update(result)
    return result


def _kept(saved: SavedAppraisals, result: AppraisalResult) -> AppraisalResult:
    try:
        saved.save(result)
    except StoreError as error:
        return replace(result, warning=_UNSAVED + str(error))
    return result
