"""Scenarios that follow from an appraisal: each option's own, and the one with other values stated."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from core.city.build import build_problem, tables
from core.city.demand.generator import is_generated
from core.model.evaluator import evaluate
from core.model.places import Customer
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.appraisal import Bound
from core.model.settings.generator_keys import generator_keys
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.inputs import Input
from core.studies.appraisal.offer import as_offered, is_offered, range_key
from core.studies.appraisal.options import BIKES, REPLANNED, TITLES, TODAY, restricted
from core.studies.appraisal.result import Findings
from core.studies.today.limits import exceeded_limits, fitting_changes

_NO_WHAT_IFS: dict[str, Any] = {
    **dict.fromkeys(("customers.demand_factor", "customers.window_factor"), 1.0),
    **dict.fromkeys(("sites.mobile_cost_factor", "sites.stationary_cost_factor"), 1.0),
    **dict.fromkeys(("sites.force_open", "sites.force_closed"), ()),
    "sites.kinds": "both",
    "direct.lift_bans": False,
}
_MARKS_OF_GENERATED = {"customers.seed", "customers.demand_min", "customers.demand_max"}
_NAME_LENGTH = 200


def option_scenario(request: AppraisalRequest, findings: Findings, option: str) -> Scenario:
    """The appraised day under the option's rules. Its plan is valid there, unless today's tours exceed a limit."""
    day = request.scenario_on()
    changes = findings.options[option].changes | {"name": f"{day.name[:150]}: {TITLES[option].lower()}"}
    # The ranges would not hold for an option that changes a price or leaves a type out.
    scenario = day.with_changes(changes | {"ranges": {}, "appraisal.offered": {}})
    if option == BIKES and findings.by_bike:
        admitted = restricted(build_problem(scenario), set(findings.by_bike)).customers
        rows, sites = tables(scenario)
        access = [replace(row, access=order.access) for row, order in zip(rows, admitted, strict=True)]
        return scenario.with_changes({"customers.rows": access, "sites.rows": sites})
    if option == REPLANNED and (kept := findings.options[TODAY].plan.open_sites):
        closed = [site.id for site in tables(scenario)[1] if site.id not in kept]
        forced = [id for id in scenario.sites.force_open if id in kept]
        return scenario.with_changes({"sites.force_closed": closed, "sites.force_open": forced})
    return scenario


def checkable_scenario(request: AppraisalRequest, findings: Findings, option: str) -> Scenario:
    """The option's scenario with all that microhub would work out written into its tables, for other programs.

    For today's tours, the limits that they exceed are raised to fit.
    """
    scenario = option_scenario(request, findings, option)
    problem = build_problem(scenario.with_changes({"sites.rows": tables(scenario)[1]}))
    if option == TODAY and (limits := exceeded_limits(problem, evaluate(problem, findings.options[TODAY].plan))):
        problem = build_problem(problem.scenario.with_changes(fitting_changes(problem.scenario, limits)))
    # Keys that only generate rows would each draw a note. Those that tell generated orders from real ones stay.
    idle = {*generator_keys("customers", ""), *generator_keys("sites", "")}
    idle -= _MARKS_OF_GENERATED if is_generated(scenario.customers) else set()
    changes = {key: Scenario().get(key) for key in idle} | _NO_WHAT_IFS
    changes |= {
        "customers.depot_rows": (),
        "customers.rows": [_spelt_out(problem, customer) for customer in problem.customers],
        "sites.rows": problem.sites,
        "distances.source": problem.distance_source,
    }
    return problem.scenario.with_changes(
        changes | ({"direct.truck_free_districts": ()} if problem.direct.lift_bans else {})
    )


def _spelt_out(problem: Problem, customer: Customer) -> Customer:
    """A window without an end closes with the last shift, and a lifted ban admits trucks by name."""
    if math.isinf(customer.latest):
        last = max(vehicle.shift_minutes[1] for vehicle in problem.vehicles)
        customer = replace(customer, latest=max(last, customer.earliest))
    if customer.access and problem.direct.lift_bans:
        names = [vehicle.name for vehicle in problem.vehicles if problem.admits(customer, vehicle)]
        customer = replace(customer, access="/".join(names) or customer.access)
    return customer


def stated_at(scenario: Scenario, values: Mapping[str, float], inputs: tuple[Input, ...]) -> Scenario:
    """With these values for the inputs of these names. Their ranges keep their ends, rather than move along.

    The values are what-ifs, so they are recorded as offered, and never pass for own data.
    """
    moved = [(each, values[each.name]) for each in inputs if each.name in values]
    changes = {key: new for each, value in moved for key, new in each.changes(value).items()}
    ranges = scenario.ranges | {each.name: _same_ends(each, value) for each, value in moved}
    name = ", ".join([scenario.name, *(f"{each.label} {each.text(value)}" for each, value in moved)])
    offered = [key for each, _ in moved if is_offered(scenario, key := range_key(each.name))]
    restated = scenario.with_changes(changes | {"ranges": ranges, "name": name[:_NAME_LENGTH]})
    return as_offered(restated, [*changes, *offered])


def _same_ends(each: Input, value: float) -> tuple[Bound, Bound]:
    if not each.relative:
        return each.low, each.high
    low, high = (100 * ((100 + end) / (100 + value) - 1) if value > -100 else 0.0 for end in (each.low, each.high))
    return f"{round(low, 2):+g}%", f"{round(high, 2):+g}%"
