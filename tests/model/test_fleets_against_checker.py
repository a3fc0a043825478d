"""On any fleet, the evaluator agrees with a checker that shares no code with it."""

import runpy
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

from core.model import driving
from core.model.evaluation import Rule
from core.model.evaluator import evaluate
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.model.fleets import random_plan, saved_fleet_problem, seeds, with_random_times

WHOLE_DAY_WORDS = {"break": {Rule.BREAK}, "lies at depot": {Rule.DEPOT}, "too early": {Rule.START}}
CHECKER_WORDS = {
    **WHOLE_DAY_WORDS,
    "late": {Rule.TIME_WINDOW, Rule.HAND_OVER, Rule.SHIFT},
    "over its max_kg": {Rule.PAYLOAD},
    "over its max_order": {Rule.ORDER_SIZE},
    "carries": {Rule.VEHICLE_CAPACITY},
    "beyond its range": {Rule.RANGE},
    "is out for": {Rule.MAX_HOURS},
    "does not deliver": {Rule.DELIVERS},
    "its type may not": {Rule.SUPPLIES},
    "of this type": {Rule.TRUCK_BAN, Rule.ACCESS},
    "are used": {Rule.VEHICLE_COUNT},
    "too many trips": {Rule.TRIPS},
    "over its capacity": {Rule.SITE_CAPACITY},
    "though closed": {Rule.SITE_CLOSED},
    "location": {Rule.LOCATION},
    "truck": {Rule.DIRECT_MODE},
}
"""The first of these words in a fault tells its kind."""
KIND = {rule: words for words, rules in CHECKER_WORDS.items() for rule in rules}
EACH_VISIT = ("does not deliver", "its type may not")
"""The checker reports these for each visit, and the evaluator for each vehicle."""


@pytest.fixture
def checker(optional):
    return runpy.run_path(str(optional("tools/check_plan.py")))


@pytest.mark.parametrize("all_rules", [False, True])
def test_random_plans_cost_the_same_and_break_the_same_rules(checker, tmp_path, monkeypatch, all_rules):
    # The checker forgives more rounding than the evaluator does.
    monkeypatch.setattr(driving, "LATE_TOLERANCE", checker["SLACK_MINUTES"])
    monkeypatch.setattr(driving, "RANGE_TOLERANCE", 0.05)
    seen = set()

    @settings(max_examples=50)
    @given(seeds)
    def agree(seed):
        path, problem = saved_fleet_problem(seed, 2 + seed % 6, tmp_path, all_rules=all_rules)
        theirs, rng = checker["read"](path), np.random.default_rng(seed)
        for _ in range(12):
            plan = random_plan(problem, rng)
            plan = with_random_times(problem, plan, rng) if all_rules else plan
            found = evaluate(problem, plan)
            cost, faults = checker["check"](theirs, replace(plan, cost=found.cost).to_dict())
            assert found.cost == pytest.approx(cost, rel=1e-9)
            kinds = [next(words for words in CHECKER_WORDS if words in fault) for fault in faults]
            once = {(kind, *fault.split()[:2]) for kind, fault in zip(kinds, faults, strict=True) if kind in EACH_VISIT}
            kinds = [kind for kind in kinds if kind not in EACH_VISIT] + [kind for kind, *_ in once]
            assert Counter(KIND[violation.rule] for violation in found.violations) == Counter(kinds)
            seen.update(kinds or ["valid"])

    agree()
    assert seen == {*CHECKER_WORDS, "valid"} - (set() if all_rules else set(WHOLE_DAY_WORDS))


@pytest.mark.parametrize("all_rules", [False, True])
def test_the_checker_accepts_the_solvers_plans(checker, tmp_path, all_rules):
    @settings(max_examples=40 if all_rules else 15)
    @given(seeds)
    def accepted(seed):
        path, problem = saved_fleet_problem(seed, 12, tmp_path, all_rules=all_rules)
        result = solve(problem, SolveOptions(iterations=300))
        cost, faults = checker["check"](checker["read"](path), result.plan.to_dict())
        assert result.cost == pytest.approx(cost, rel=1e-9)
        assert [fault for fault in faults if "listed as unserved" not in fault] == []

    accepted()
