"""A plan of format 2 states when each vehicle starts, and keeps that wherever it is stored."""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from pydantic import TypeAdapter

from core.io.plan.exports import export
from core.io.plan.plan_file import read_plan
from core.model.evaluation import Rule
from core.model.evaluator import evaluate, with_shortest_days
from core.model.places import Customer, Site
from core.model.plan import Plan
from tests.builders import plane_problem

FORMAT_2 = (Path(__file__).parent / "plan-format-2.json").read_bytes()
CUSTOMERS = [Customer("A", 0, 2, 1, latest=720), Customer("B", 0, 3, 1, earliest=840)]
PROBLEM = plane_problem(CUSTOMERS, [Site("M", 0, 1)], {"bike.max_trips": 2})
PLAN = read_plan(FORMAT_2, "plan.json", PROBLEM)[0]


def starts(plan):
    return [tour.visits[0].start for tour in evaluate(PROBLEM, plan).tours]


def test_stated_starts_count_and_are_written_again():
    assert evaluate(PROBLEM, PLAN).feasible and starts(PLAN) == [400, 600.5]
    assert PLAN.to_dict() == json.loads(FORMAT_2)
    adapter = TypeAdapter(Plan)
    assert adapter.validate_json(adapter.dump_json(PLAN)) == PLAN


@pytest.mark.parametrize(
    ("stated", "rule"),
    [((389, 600), Rule.START), ((400, 500), Rule.START), ((400, 719), Rule.TIME_WINDOW), ((700, 600), Rule.HAND_OVER)],
)
def test_a_start_may_be_too_early_or_too_late(stated, rule):
    assert [violation.rule for violation in evaluate(PROBLEM, PLAN.with_starts(stated)).violations] == [rule]


def test_format_1_keeps_its_times_and_a_start_in_it_draws_a_note():
    plan, [note] = read_plan(FORMAT_2.replace(b'"format": 2', b'"format": 1'), "plan.json", PROBLEM)
    assert plan == PLAN.routes_only() and plan.to_dict()["format"] == 1 and '"format": 2' in note
    assert starts(plan)[1] == PROBLEM.sites[0].ready


def test_a_vehicle_without_a_start_gets_one_in_the_file():
    written = json.loads(export("plan.json", PROBLEM, PLAN.with_starts([None, 610])))
    assert [written[role][0]["start"] for role in ("trucks", "bikes")] == [starts(PLAN.routes_only())[0], 610]


@pytest.mark.parametrize("name", ["stops.csv", "plan.xlsx"])
def test_a_table_of_stops_is_read_back_with_its_times(name):
    for plan in (PLAN.routes_only(), replace(with_shortest_days(PROBLEM, PLAN)[0], cost=None)):
        assert read_plan(export(name, PROBLEM, plan), name, PROBLEM)[0] == plan


def test_an_edited_table_of_stops_gets_starts_that_suit_it():
    plan = with_shortest_days(PROBLEM, PLAN)[0]
    earlier = replace(PROBLEM, customers=(replace(CUSTOMERS[0], latest=660), CUSTOMERS[1]))
    read = read_plan(export("stops.csv", PROBLEM, plan), "stops.csv", earlier)[0]
    assert evaluate(earlier, read).feasible and read.starts[1] == pytest.approx(plan.starts[1] - 60)
