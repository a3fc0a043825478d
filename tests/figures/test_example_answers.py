from dataclasses import replace

from core.figures.example_answers import compared_example, example_of, fleet_change, plan_answer
from core.io.examples import EXAMPLES
from core.model.evaluator import evaluate
from core.model.plan import Plan, Unserved
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.tables import kpi_table
from core.studies.comparisons.wording import sentence
from tests.figures import plans
from tests.studies.runs import street_run


def serving_nobody(run):
    plan = Plan(unserved=[Unserved(customer.id, "") for customer in run.problem.customers])
    return replace(run, name="Nobody", result=replace(run.result, plan=plan, evaluation=evaluate(run.problem, plan)))


def test_an_example_is_known_by_its_inputs_whatever_its_name():
    for example in EXAMPLES:
        assert example_of(example.scenario.with_changes({"name": "Mine"}), example.answer) == example
        assert example_of(example.scenario.with_changes({"customers.count": 7}), example.answer) is None


def test_yes_and_no_follow_the_plan():
    assert plan_answer(street_run()).startswith("Yes: all 6 orders are delivered with 2 bikes")
    assert plan_answer(serving_nobody(street_run())) == "No: the best plan found leaves 6 of the 6 orders unserved."


def test_a_zone_is_answered_with_the_vehicles_that_it_takes():
    example, run = next(each for each in EXAMPLES if each.name == "zero-emission"), plans.fleet_run()
    runs = [
        replace(run, problem=replace(run.problem, scenario=s)) for s in (example.baseline_scenario(), example.scenario)
    ]
    assert compared_example(Comparison(tuple(runs))) == (example, 1)
    assert compared_example(Comparison(tuple(runs), baseline=1)) is None
    assert fleet_change(Comparison((street_run(), street_run(direct=3))), 1) == (
        "The fleet goes from 1 × truck, 2 × bike to 1 × truck, 1 × bike."
    )


def test_a_plan_that_serves_nobody_saves_nothing():
    for baseline in (0, 1):
        comparison = Comparison((street_run(), serving_nobody(street_run())), baseline)
        text = sentence(comparison, 1 - baseline)
        assert text.startswith("“Nobody” leaves 6 of 6 orders unserved.") and "€" not in text and "%" not in text
        assert not [cell for row in kpi_table(comparison)[1] for cell in row if "€" in cell and "·" in cell]
