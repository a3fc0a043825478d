"""Plans that are priced in a batch cost what the evaluator says, and are valid just where it says so."""

from dataclasses import replace

import numpy as np
import pytest

from core.construction.timetable import handovers_of, retimed
from core.model.evaluator import evaluate
from core.search.problem_data import ProblemData
from core.solver.options import SolveOptions
from core.solver.solve import solve
from core.studies.appraisal.batch import Batch
from tests.builders import plane_problem
from tests.model.fleets import fleet_tables

SCALED = ("speed_kmh", "cruise_kmh", "parking_minutes", "order_minutes", "load_minutes", "capacity", "max_kg")
SCALED += (
    "range_km",
    "max_hours",
    "max_order_size",
    "cost_per_hour",
    "fixed_cost",
    "min_paid_hours",
    "break_after_hours",
)


def site_costs(evaluation):
    return sum(entry.site.cost for entry in evaluation.open_sites)


@pytest.mark.parametrize("all_rules", [False, True])
def test_a_batch_agrees_with_the_evaluator_at_other_figures(all_rules):
    seen = set()
    for seed in range(25):
        customers, sites, settings = fleet_tables(seed, 10, all_rules=all_rules)
        problem, rng = plane_problem(customers, sites, settings), np.random.default_rng(seed)
        plans = [solve(problem, SolveOptions(iterations=n)).plan for n in (0, 60)]
        made = [evaluate(problem, plan) for plan in plans]
        batch = Batch(problem, made)
        own = batch.price(ProblemData(problem))
        assert own.valid.all() and (own.cost + list(map(site_costs, made)) <= [m.cost + 1e-3 for m in made]).all()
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
            for index, plan in enumerate(plans):
                found = retimed(other, plan, handovers_of(made[index]))[1]
                assert priced.valid[index] == found.feasible == (priced.overrun[index] < 1e-9)
                if found.feasible:
                    assert priced.cost[index] == pytest.approx(found.cost - site_costs(found))
                seen.update({violation.rule.value for violation in found.violations} or {"valid"})
    assert seen >= {"valid", "time window", "vehicle capacity", "site capacity", "payload", "range", "longest day"}
