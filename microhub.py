"""Plan a city's parcel delivery with micro-depots, trucks and cargo bikes.

    import microhub

    scenario = microhub.generate(customers=200)
    solution = microhub.solve(scenario, time_limit=5)
    print(solution.cost, solution.kpis.bikes)
    solution.save("plan")

The names in `__all__` are the public API; the package `core` is internal. Notes on the input, such as defaults that
were filled in, go to the logger `microhub`. Bad input raises `InputError`.
"""

import logging
from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from core.appraisal import Appraisal
from core.calibration import Calibration
from core.city.build import build_problem
from core.city.days import day_notes, require_day
from core.construction.timetable import retimed
from core.io.plan.plan_file import read_plan_file
from core.io.scenario.scenario_file import input_paths, read_scenario
from core.io.scenario.scenario_out import generated_scenario
from core.model.errors import InputError
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.network import Network
from core.solution import Solution
from core.solver.effort import record_solve
from core.solver.method import PRESETS
from core.solver.options import SolveOptions
from core.solver.result import Progress
from core.studies.appraisal.definition import DRAWS, AppraisalRequest

__all__ = [
    "Appraisal", "Calibration", "InputError", "Network", "Plan", "Progress", "Scenario", "Solution",
    "appraise", "calibrate", "check", "design", "generate", "load", "solve", "today",
]  # fmt: skip

_inputs: set[Path] = set()
"""Every file read so far, so that no solution is saved over one."""


def load(path: str | Path, changes: dict[str, Any] | None = None) -> Scenario:
    """Read a scenario (TOML, its folder, or a zip) or a benchmark file. `changes` are like `{"bike.max_trips": 3}`."""
    scenario, notes = read_scenario(path, changes)
    _inputs.update(file.resolve() for file in input_paths(path, scenario))
    _log(notes)
    return scenario


def generate(customers: int = 1000, *, seed: int = 1, changes: dict[str, Any] | None = None) -> Scenario:
    """A day of deliveries in Munich, or in the place whose streets are loaded."""
    return generated_scenario(customers, seed, changes or {})


def solve(
    scenario: Scenario,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    workers: int = 1,
    preset: str = "default",
    warm_start: Solution | Plan | str | Path | None = None,
    on_progress: Callable[[Progress], None] | None = None,
    should_stop: Callable[[], bool] | None = None,
) -> Solution:
    """Search until a limit is reached or `should_stop` says so. Without a time limit, a seed gives one plan."""
    from core.solver.solve import solve as search

    if preset not in PRESETS:
        raise InputError(f"preset: {preset!r} does not fit; choose {' or '.join(PRESETS)}.")
    options = SolveOptions(time_limit, iterations, seed, workers, PRESETS[preset])
    problem = _problem(scenario)
    start = None if warm_start is None else _plan(warm_start, problem)
    result = search(problem, options, warm_start=start, on_progress=on_progress, should_stop=should_stop)
    record_solve(problem.scenario, options, result)
    return Solution(problem, result.plan, _inputs)


def check(scenario: Scenario, plan: Solution | Plan | str | Path) -> Solution:
    """Price a plan, or a plan.json or stops.csv, and list the rules that it breaks."""
    problem = _problem(scenario)
    return Solution(problem, _plan(plan, problem), _inputs)


def today(scenario: Scenario, *, time_limit: float | None = None) -> Solution:
    """Price the tours in the customers' column `tour`. The assumed limits that they exceed go to the logger.

    `time_limit` is for routing the tours whose order of stops is not known.
    """
    from core.studies.today.limits import exceeded_limits
    from core.studies.today.plan import today_plan
    from core.studies.today.tours import today_notes

    problem = _problem(scenario)
    result = today_plan(problem, SolveOptions(time_limit))
    _log([*today_notes(problem), *(limit.text for limit in exceeded_limits(problem, result.evaluation))])
    return Solution(problem, result.plan, _inputs)


def design(
    scenario: Scenario,
    *,
    max_sites: int | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Network:
    """Choose the sites to keep over the scenario's days. After an interruption, the same call resumes."""
    from core.runs.repository import LOCAL
    from core.studies.design.definition import Design
    from core.studies.design.runner import run_design
    from core.studies.scheduling.pools import open_pool

    _check_type(scenario)
    SolveOptions(workers=1 if workers is None else workers)
    wanted = Design(scenario, max_sites, seed, None, iterations, time_limit)
    _log(note for note in build_problem(scenario).notes if note not in day_notes(scenario))
    with open_pool(workers, scheduler) as pool:
        result = run_design(wanted, LOCAL, pool)
    _log([result.warning] if result.warning else [])
    assert result.answers, "nothing stops it"
    return Network(result, result.answers, _inputs)


def appraise(
    scenario: Scenario,
    *,
    draws: int = DRAWS,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 1,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Appraisal:
    """Say whether bikes pay, how sure that is, and what decides it. After an interruption, the same call resumes."""
    from core.runs.repository import LOCAL
    from core.studies.appraisal.runner import run_appraisal
    from core.studies.scheduling.pools import open_pool

    _check_type(scenario)
    SolveOptions(workers=1 if workers is None else workers)
    request = AppraisalRequest(scenario, draws, seed, iterations, time_limit)
    with open_pool(workers, scheduler) as pool:
        result = run_appraisal(request, LOCAL, pool)
    assert result.findings, "nothing stops it"
    _log([*result.findings.notes, *[result.warning] * bool(result.warning)])
    return Appraisal(result, result.findings, _inputs)


def calibrate(scenario: Scenario) -> Calibration:
    """Fit each vehicle type's times to the customers' `tour` and `served_at`, over all days."""
    from core.studies.calibration.findings import warnings
    from core.studies.calibration.fit import fit_times

    _check_type(scenario)
    fit = fit_times(scenario)
    _log(warnings(fit))
    return Calibration(fit, _inputs)


def _check_type(scenario: Scenario) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(f"{scenario!r:.60} is not a scenario. Make one with microhub.load or microhub.generate.")


def _problem(scenario: Scenario) -> Problem:
    _check_type(scenario)
    require_day(scenario, 'scenario.with_changes({"customers.day": …})')
    problem = build_problem(scenario)
    _log(problem.notes)
    return problem


def _plan(source: Solution | Plan | str | Path, problem: Problem) -> Plan:
    if isinstance(source, Solution | Plan):
        # Its cost, starts and breaks belong to the scenario it was made for, and pricing it in another is no violation.
        plan = source.plan if isinstance(source, Solution) else source
        moved = not (isinstance(source, Solution) and source.problem.scenario == problem.scenario)
        if moved and (plan.starts or problem.timetabled):
            plan = retimed(problem, plan)[0]
        return replace(plan, cost=None)
    if not isinstance(source, str | Path):
        raise InputError(f"{source!r:.60} is not a plan. Give a Solution, a Plan, or the path of a plan file.")
    plan, notes = read_plan_file(Path(source), problem)
    _inputs.add(Path(source).resolve())
    _log(notes)
    return plan


def _log(notes: Iterable[str]) -> None:
    for note in notes:
        logging.getLogger("microhub").warning("%s", note)
