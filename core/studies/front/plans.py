"""A front's plans as runs and files, priced at the scenario's own CO₂ price like any other of its plans."""

import json
import math
from dataclasses import replace

from core.city.build import build_problem
from core.files.archive import zip_bytes
from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.plan import Plan
from core.runs.run import Run, digest, plan_key
from core.solver.options import SolveOptions
from core.solver.result import Result
from core.studies.comparisons.variants import variant_name
from core.studies.front.pareto import Front, Option
from core.studies.front.wording import origin_text


def option_run(front: Front, option: Option) -> Run:
    """Its id is always the same, so that opening it again adds no saved run."""
    study, plan = front.result.study, _priced(front, option)
    trucks_only = study.scenario.trucks_only | {"name": variant_name("Trucks only", study.scenario.name)}
    problem = build_problem(study.scenario.with_changes(trucks_only if option is front.trucks_only else {}))
    evaluation = evaluate(problem, plan)
    if not evaluation.feasible or not math.isclose(sum(t.km for t in evaluation.tours), option.solve.kpis.km):
        raise InputError("The streets or the generated tables have changed since this study ran. Run it again.")
    result = Result(plan, evaluation, problem.distance_source, seconds=0.0, iterations=0)
    name = f"{study.scenario.name[:160]}, cost against CO₂: {option.name}"
    options = SolveOptions(seed=option.solve.seed)
    run = Run.of(problem, options, result, name=name, remark=origin_text(option), repeatable=False)
    return replace(run, id=digest(front.result.id, option.name, plan_key(plan)))


def plans_zip(front: Front) -> bytes:
    """Each plan of the front as a plan.json for the study's scenario."""
    documents = (
        _priced(front, option).to_dict() | {"distances": front.result.distance_source} for option in front.options
    )
    texts = (f"{json.dumps(document, ensure_ascii=False, indent=1)}\n" for document in documents)
    return zip_bytes({f"plan-{number}.json": text.encode() for number, text in enumerate(texts, 1)})


def _priced(front: Front, option: Option) -> Plan:
    if option.plan is None:
        raise InputError("This saved study holds no plans. Run it again.")
    return replace(option.plan, cost=round(option.solve.cost_at(front.result.study.scenario.co2_price), 4))
