"""The evaluator agrees with a checker that shares no code with it, on valid plans and on damaged ones."""

import runpy
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from core.city.build import build_problem
from core.io.scenario.scenario_file import parse_overrides, read_scenario
from core.model.evaluation import Rule
from core.model.evaluator import evaluate
from core.model.plan import Plan

CHECKER_WORDS = {
    "late": {Rule.TIME_WINDOW, Rule.HAND_OVER, Rule.SHIFT},
    "carries": {Rule.VEHICLE_CAPACITY},
    "too many trips": {Rule.TRIPS},
    "is supplied": {Rule.SUPPLY},
    "over its capacity": {Rule.SITE_CAPACITY},
    "location": {Rule.LOCATION},
    "stationary sites": {Rule.STATIONARY_COUNT},
    "gets no truck": {Rule.TRUCK_BAN},
    "is served": {Rule.SERVED_ONCE},
    "truck": {Rule.DIRECT_MODE},
}
"""The first of these words in a fault tells its kind."""
SETTINGS = [
    ["direct.mode=off"],
    ["direct.mode=supply_trucks", "direct.max_stops=1", "bike.max_trips=2"],
    ["direct.mode=any_truck", 'direct.truck_free_districts=["Bogenhausen"]', "sites.stationary_count=0"],
]


def simple_plan(problem):
    """Each customer goes to the nearest mobile site; a bike takes three with the same window."""
    sites = [node for node, site in enumerate(problem.sites, 1) if site.kind == "mobile"]
    groups = {}
    for node, customer in enumerate(problem.customers, problem.first_customer):
        nearest = min(sites, key=lambda site: np.linalg.norm(problem.xy[site] - problem.xy[node]))
        groups.setdefault((problem.site(nearest).id, customer.earliest), []).append(customer.id)
    bikes = [
        {"site": site, "trips": [ids[i : i + 3]]} for (site, _), ids in groups.items() for i in range(0, len(ids), 3)
    ]
    used = sorted({bike["site"] for bike in bikes})
    return {"open_sites": used, "trucks": [{"stops": [{"site": site}]} for site in used], "bikes": bikes}


def damage(document, problem, rng):
    def any_of(items):
        return items[rng.integers(len(items))]

    def take(items):
        return items.pop(rng.integers(len(items)))

    trucks, bikes = document["trucks"], document["bikes"]
    match rng.integers(9):
        case 0:
            any_of(bikes)["trips"][0] += [c for _ in range(rng.integers(1, 6)) for c in take(bikes)["trips"][0]]
        case 1:
            any_of(bikes)["trips"] += take(bikes)["trips"]
        case 2:
            any_of(trucks)["stops"] += [{"customer": c} for c in take(bikes)["trips"][0]]
        case 3:
            trucks.append({"stops": [{"customer": c} for c in take(bikes)["trips"][0]]})
        case 4:
            any_of(trucks)["stops"] += [stop for _ in range(3) for stop in take(trucks)["stops"] if trucks]
        case 5:
            take(trucks)
        case 6:
            any_of(bikes)["site"] = any_of(problem.sites).id
        case 7:
            any_of(bikes)["trips"][0].append(any_of(problem.customers).id)
        case 8:
            for bike in bikes[: len(bikes) // 2]:
                bike["site"] = bikes[0]["site"]


def kind(rule):
    return next(words for words, rules in CHECKER_WORDS.items() if rule in rules)


@pytest.mark.parametrize("overrides", SETTINGS, ids=lambda overrides: overrides[0])
def test_cost_and_violations_agree(optional, overrides):
    checker = runpy.run_path(str(optional("tools/check_plan.py")))
    path = optional("cases/munich-200/scenario.toml")
    theirs = checker["read"](path, overrides)
    problem = build_problem(read_scenario(path, parse_overrides(overrides))[0])
    valid, seen = simple_plan(problem), set()
    assert evaluate(problem, Plan.from_dict(valid)).feasible
    for seed in range(60):
        document, rng = Plan.from_dict(valid).to_dict(), np.random.default_rng(seed)
        for _ in range(seed % 3):
            damage(document, problem, rng)
        plan = Plan.from_dict(document)
        found = evaluate(problem, plan)
        cost, faults = checker["check"](theirs, replace(plan, cost=found.cost).to_dict())
        assert found.cost == pytest.approx(cost, rel=1e-9)
        # The checker forgives half a minute, and the evaluator does not.
        ours = [v for v in found.violations if not any(f" 0.{tenth} min late" in v.message for tenth in range(5))]
        kinds = Counter(next(words for words in CHECKER_WORDS if words in fault) for fault in faults)
        assert Counter(kind(violation.rule) for violation in ours) == kinds, seed
        seen |= set(kinds)
    assert len(seen) >= 7
