"""A small Munich plan with one of everything, whose ids and columns are as awkward as users' can be."""

from dataclasses import replace

from core.city.build import build_problem
from core.model.evaluator import evaluate
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop, Unserved
from core.model.scenario import Scenario
from core.runs.run import Run
from core.solver.options import SolveOptions
from core.solver.result import CostPoint, OperatorStats, Result

ODD_SITE = "@@=north"
ODD_TEXT = "</script><b>%{x} *Müller*"
CUSTOMERS = (
    Customer("A", 48.152, 11.56, extras=(("name", ODD_TEXT),)),
    Customer("B", 48.155, 11.57, earliest=660, latest=720),
    Customer("C", 48.150, 11.55),
    Customer("D", 48.110, 11.56),
    Customer("direct", 48.12, 11.60),
    Customer("huge", 48.13, 11.52, demand=900),
)
SITES = (
    Site(ODD_SITE, 48.15, 11.56, "north"),
    Site("S1", 48.15, 11.56, "north", "stationary"),
    Site("S2", 48.11, 11.55, "south", "stationary"),
    Site("M3", 48.13, 11.50, "west"),
    Site("S3", 48.13, 11.50, "west", "stationary"),
)
PLAN = Plan(
    (ODD_SITE, "S2"),
    ((Stop("site", ODD_SITE),), (Stop("site", "S2"), Stop("customer", "direct"))),
    (BikeRoute("S2", (("D",),)), BikeRoute(ODD_SITE, (("A", "B"), ("C",)))),
    (Unserved("huge", "demand 900 exceeds every vehicle's capacity"),),
)
ODD_TYPE = "@@<b>*x*"
FLEET = {
    "co2_price": 100,
    "depots": [{"id": "east", "lat": 48.14, "lon": 11.62}, {"id": "west_1", "lat": 48.14, "lon": 11.45}],
    "vehicles": [
        {"name": "lorry", "role": "truck", "count": 2, "delivers": False},
        {"name": "van", "role": "truck", "depot": "west_1", "cost_per_hour": 30, "fixed_cost": 60},
        {"name": "e-van", "role": "truck", "count": 3, "co2_kg_per_km": 0.1},
        {"name": "trike", "role": "bike", "cost_per_hour": 20, "max_kg": 200, "range_km": 35},
        {"name": ODD_TYPE, "role": "bike", "max_trips": 2},
    ],
}


def problem(changes=None):
    tables = {"name": ODD_TEXT, "customers.rows": CUSTOMERS, "sites.rows": SITES, "bike.max_trips": 2}
    return build_problem(Scenario().with_changes(tables | (changes or {})))


def run(changes=None):
    return _run(problem(changes), PLAN)


def fleet_run(changes=None, trucks=("lorry", "van")):
    """The same routes, from two depots and with five types, of which one stays idle."""
    case = build_problem(problem().scenario.with_changes(FLEET | (changes or {})))
    return _run(case, replace(PLAN, truck_types=trucks, bike_types=("trike", ODD_TYPE)))


def _run(case, plan):
    found = evaluate(case, plan)
    history = CostPoint(0.1, 0, 2 * found.cost), CostPoint(0.5, 100, found.cost)
    operators = (OperatorStats("adjacent_strings", "destroy", 90, 1, 2, 3, 1.0),)
    result = Result(replace(plan, cost=found.cost), found, "straight", 0.5, 100, False, history, operators)
    return Run.of(case, SolveOptions(iterations=100), result)
