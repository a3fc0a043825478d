"""Plans that are priced in a batch cost what the evaluator says, and are valid just where it says so."""

from dataclasses import replace

import numpy as np
import pytest

from core.model.evaluator import evaluate
from core.search.problem_data import ProblemData
from core.solver.options import SolveOptions
from core.solver.solve import solve
from core.studies.appraisal.batch import Batch
from tests.builders import plane_problem
from tests.model.fleets import fleet_tables

SCALED = ("speed_kmh", "cruise_kmh", "parking_minutes", "order_minutes", "load_minutes", "capacity", "max_kg")
SCALED += ("range_km", "max_hours", "max_order_size", "cost_per_hour", "fixed_cost", "min_paid_hours")


def test_a_batch_agrees_with_the_evaluator_at_other_figures():
    seen = set()
    for seed in range(25):
        customers, sites, settings = fleet_tables(seed, 10)
        problem, rng = plane_problem(customers, sites, settings), np.random.default_rng(seed)
        plans = [solve(problem, SolveOptions(iterations=n)).plan.routes_only() for n in (0, 60)]
        batch = Batch(problem, [evaluate(problem, plan) for plan in plans])
        for _ in range(8):
            vehicles = [
                vehicle
                | {
                    key: vehicle[key] * rng.choice([0.2, 0.7, 1.3, 5])
                    for key in SCALED
                    if key in vehicle and rng.random() < 0.25
                }
                for vehicle in settings["vehicles"]
            ]
            smaller = [replace(site, capacity=site.capacity * rng.choice([1, 1, 0.3])) for site in sites]
            other = plane_problem(customers, smaller, settings | {"vehicles": vehicles})
            priced = batch.price(ProblemData(other))
            for index, found in enumerate(evaluate(other, plan) for plan in plans):
                assert priced.valid[index] == found.feasible == (priced.overrun[index] < 1e-9)
                if found.feasible:
                    assert priced.cost[index] == pytest.approx(found.cost - sum(e.site.cost for e in found.open_sites))
                seen.update({violation.rule.value for violation in found.violations} or {"valid"})
    assert seen >= {"valid", "time window", "vehicle capacity", "site capacity", "payload", "range", "longest day"}
