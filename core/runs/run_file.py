"""A run as bytes: gzipped JSON, the same in the store and in an exported file."""

import gzip
import io
import json
import math
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, Field, FiniteFloat, TypeAdapter

from core.city.demand.locality import points
from core.city.districts.outlines import Districts
from core.model.errors import InputError
from core.model.evaluation import Tour
from core.model.evaluator import evaluate
from core.model.metric import FastestPaths, GreatCircleMetric, Metric, PlaneMetric
from core.model.places import MAX_CUSTOMERS, MAX_SITES, Customer, Site
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.recorded import (
    RecordedMetric,
    RecordedProblem,
    districts_of,
    driven_legs,
    fastest_in_use,
    free_flow_minutes,
    recorded_paths,
    tours_on,
)
from core.runs.run import Run, options_from_dict, options_to_dict
from core.solver.result import CostPoint, OperatorStats, Result

FORMAT = 4
"""A run takes the first format that holds it.

2 added `fastest` and `cut_off`, 3 `sized_legs` and matrices, and 4 a plan of format 2.
"""
SUFFIX = ".run.json.gz"
_DEGREE = 100_000
"""Street polylines are kept as steps in these fractions of a degree, about a metre, which compress well."""
_NOT_A_RUN = "This is not a run saved by microhub, or it is damaged. Export the run again from the Runs page."

_CUSTOMERS, _SITES = TypeAdapter(tuple[Customer, ...]), TypeAdapter(tuple[Site, ...])
_Amount = Annotated[FiniteFloat, Field(ge=0)]
_Leg = tuple[int, int, _Amount, list[int]]


class _Fastest(BaseModel):
    """The legs of the types with road speeds on one network."""

    legs: list[_Leg]
    minutes: list[_Amount]
    """Of each leg, at free flow."""
    least_pace: _Amount


class _Document(BaseModel):
    """A new field needs a default, so that older files still open."""

    format: Literal[1, 2, 3, 4]
    id: str
    name: str = Field(max_length=300)
    created: FiniteFloat
    remark: str
    request: str | None
    started_from: str
    scenario: dict[str, Any]
    options: dict[str, Any]
    customers: tuple[Customer, ...] = Field(min_length=1, max_length=MAX_CUSTOMERS)
    sites: tuple[Site, ...] = Field(max_length=MAX_SITES)
    distance_source: Literal["straight", "streets", "plane", "matrix"]
    distance_key: str
    off_network: dict[str, str]
    notes: tuple[str, ...]
    districts: dict[str, Any] | None = None
    truck_legs: list[_Leg]
    bike_legs: list[_Leg]
    sized_legs: dict[str, list[_Leg]] = {}
    fastest: dict[str, _Fastest] = {}
    cut_off: dict[str, frozenset[str]] = {}
    plan: dict[str, Any]
    seconds: FiniteFloat
    iterations: int
    stopped: bool
    history: tuple[CostPoint, ...]
    operators: tuple[OperatorStats, ...]


def run_to_bytes(run: Run) -> bytes:
    problem, result = run.problem, run.result
    tours = partial(tours_on, problem, result.evaluation)
    fastest = {role: _write_fastest(p, tours(role, fastest=True)) for role, p in fastest_in_use(problem).items()}
    cut_off = {role: sorted(ids) for role, ids in problem.cut_off.items() if ids}
    sized = {key: _write_legs(metric, tours(key, fastest=False)) for key, metric in problem.sized_metrics.items()}
    document = {
        **({"format": 2, "fastest": fastest, "cut_off": cut_off} if fastest or cut_off else {"format": 1}),
        **({"format": 3, "sized_legs": sized} if sized or problem.scenario.distances.matrices else {}),
        **({"format": 4} if result.plan.needs_format_2 else {}),
        **{key: getattr(run, key) for key in ("id", "name", "created", "remark", "request", "started_from")},
        "scenario": run.scenario.model_dump(),
        "options": options_to_dict(run.options),
        "customers": _CUSTOMERS.dump_python(problem.customers),
        "sites": _SITES.dump_python(problem.sites),
        **{key: getattr(problem, key) for key in ("distance_source", "distance_key", "notes")},
        "off_network": dict(problem.off_network),
        "districts": districts_of(problem).to_geojson() if problem.scenario.geographic else None,
        "truck_legs": _write_legs(problem.truck_metric, tours("truck", fastest=False)),
        "bike_legs": _write_legs(problem.bike_metric, tours("bike", fastest=False)),
        "plan": result.plan.to_dict(),
        **{key: getattr(result, key) for key in ("seconds", "iterations", "stopped", "history", "operators")},
    }
    text = json.dumps(document, separators=(",", ":"), default=lambda number: number.item())
    return gzip.compress(text.encode(), compresslevel=6, mtime=0)


def run_from_bytes(data: bytes, limit: int = 10**9) -> Run:
    """The plan is priced anew from the recorded legs, so a file cannot state figures of its own."""
    try:
        return _to_run(_Document.model_validate(_unpack(data, limit)))
    except InputError:
        raise
    except Exception as error:  # a foreign file can fail anywhere from gzip to the evaluator
        raise InputError(_NOT_A_RUN) from error


def _unpack(data: bytes, limit: int) -> dict[str, Any]:
    """Browsers and archive tools sometimes unpack a download, so plain JSON is read too."""
    if data.startswith(b"\x1f\x8b"):
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    if len(data) > limit:
        raise InputError(f"This file unpacks to more than {limit // 10**6} MB. Import a smaller run.")
    document = json.loads(data)
    if document["format"] > FORMAT:
        raise InputError(f"This run is in a newer format than {FORMAT}, which this version reads. Update microhub.")
    return document


def _to_run(saved: _Document) -> Run:
    problem, plan = _to_problem(saved), Plan.from_dict(saved.plan)
    evaluation = evaluate(problem, plan)
    if not math.isfinite(evaluation.cost):
        raise InputError(_NOT_A_RUN)
    figures = saved.seconds, saved.iterations, saved.stopped, saved.history, saved.operators
    result = Result(plan, evaluation, saved.distance_source, *figures)
    # Older runs say so even of a plan that leaves customers unserved.
    remark = "" if plan.unserved and saved.remark.startswith("Proven optimal") else saved.remark
    origin = saved.request, saved.started_from, remark
    return Run(saved.id, saved.name, saved.created, problem, options_from_dict(saved.options), result, *origin)


def _to_problem(saved: _Document) -> Problem:
    scenario = Scenario.from_dict(saved.scenario)
    lon, lat = points([*scenario.all_depots, *saved.sites, *saved.customers]).T
    if not np.isfinite([lat, lon]).all():
        raise InputError(_NOT_A_RUN)
    distances = scenario.distances

    def metric(legs: list[_Leg], scale: float) -> RecordedMetric:
        elsewhere: Metric = PlaneMetric(lon, lat, scale, distances.rounding)
        if scenario.geographic:
            elsewhere = GreatCircleMetric(lat, lon, 1.0 if saved.distance_source == "streets" else distances.detour)
        return _read_legs(legs, elsewhere)

    scales = {"truck": distances.truck_scale, "bike": distances.bike_scale}
    recorded = metric(saved.truck_legs, scales["truck"]), metric(saved.bike_legs, scales["bike"])
    truck, bike = map(_as_solved, recorded) if saved.distance_source in ("straight", "plane") else recorded
    keys = "distance_source", "distance_key", "off_network", "cut_off", "notes"
    origin = {key: getattr(saved, key) for key in keys}
    origin["sized_metrics"] = {key: metric(legs, 1.0) for key, legs in saved.sized_legs.items()}
    origin["fastest"] = {
        role: recorded_paths(metric(paths.legs, scales[role.split()[0]]), paths.minutes, paths.least_pace)
        for role, paths in saved.fastest.items()
    }
    districts = Districts.from_geojson(saved.districts) if saved.districts else None
    return RecordedProblem(scenario, saved.sites, saved.customers, truck, bike, **origin, districts=districts)


def _as_solved(metric: RecordedMetric) -> Metric:
    """The formula itself, if it gives the recorded legs. The lower bound takes any other metric for streets."""
    if not metric.values:
        return metric.elsewhere
    by_formula = metric.elsewhere.legs(*np.array(list(metric.values)).T)
    return metric.elsewhere if np.allclose(by_formula, list(metric.values.values()), rtol=1e-12, atol=0) else metric


def _write_legs(metric: Metric, tours: list[Tour]) -> list[_Leg]:
    polylines = metric.polylines if isinstance(metric, RecordedMetric) else {}

    def steps(leg: tuple[int, int]) -> list[int]:
        if leg not in polylines:
            return []
        return list(map(int, np.diff(np.rint(polylines[leg] * _DEGREE), axis=0, prepend=0).ravel().tolist()))

    return [(*leg, km, steps(leg)) for leg, km in driven_legs(tours).items()]


def _write_fastest(paths: FastestPaths, tours: list[Tour]) -> dict[str, Any]:
    legs, minutes = _write_legs(paths.km, tours), free_flow_minutes(paths, tours)
    return {"legs": legs, "minutes": minutes, "least_pace": paths.least_pace}


def _read_legs(legs: list[_Leg], elsewhere: Metric) -> RecordedMetric:
    polylines = {(a, b): np.reshape(steps, (-1, 2)).cumsum(axis=0) / _DEGREE for a, b, _, steps in legs if steps}
    return RecordedMetric({(a, b): km for a, b, km, _ in legs}, polylines, elsewhere)
