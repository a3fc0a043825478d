"""Small studies, and runs made by hand so that tests of the store need no solver."""

from dataclasses import replace

import numpy as np

from core.city.build import build_problem
from core.city.streets.building.street_builder import build_streets
from core.model.evaluator import evaluate
from core.model.metric import GreatCircleMetric
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.run import Run
from core.solver.options import SolveOptions
from core.solver.result import CostPoint, OperatorStats, Result
from core.studies.sweeps.definitions import Study, study_points
from tests.city.town import geojson, gridton

OPTIONS = SolveOptions(iterations=100)
FEW = 300
SMALL = Scenario().with_changes({"name": "Small", "customers.count": 40, "sites.count": 3})


def small_study(kind, key="", values=(), scenario=SMALL):
    points = study_points(kind, build_problem(scenario), key, values)
    return Study(kind, scenario, points, seeds=2, iterations=FEW, key=key if kind == "sweep" else "")


def build_gridton(folder):
    (folder / "town.osm").write_text(gridton().xml(), encoding="utf-8")
    (folder / "town.geojson").write_text(geojson(), encoding="utf-8")
    build_streets("Gridton", folder / "town.osm", folder / "town.geojson")


class Grid(GreatCircleMetric):
    """Streets that run east first and north after."""

    def __init__(self, lat, lon):
        super().__init__(lat, lon, 1.41)
        self.lat, self.lon = lat, lon

    def paths(self, origins, targets):
        lat, lon = self.lat, self.lon
        pairs = zip(origins, targets, strict=True)
        return [np.array([[lon[a], lat[a]], [lon[b], lat[a]], [lon[b], lat[b]]]) for a, b in pairs]


def street_problem(customers=6, changes=None):
    points = (np.random.default_rng(1).uniform(0, 0.02, (customers, 2)) + np.array([48.13, 11.56])).round(5).tolist()
    people = tuple(Customer(f"00{i}", *at, extras=(("name", "=Müller"),)) for i, at in enumerate(points))
    sites = (Site("M1", 48.14, 11.57), Site("S2", 48.135, 11.565, kind="stationary", cost=600.0))
    scenario = Scenario().with_changes(changes or {})
    lat = np.array([48.163, *(place.lat for place in (*sites, *people))])
    lon = np.array([11.737, *(place.lon for place in (*sites, *people))])
    return Problem(scenario, sites, people, Grid(lat, lon), Grid(lat, lon), "streets", "grid-1")


def result_of(problem, site="M1", direct=0, **changes):
    ids = [customer.id for customer in problem.customers]
    truck = (Stop("site", site), *(Stop("customer", id) for id in ids[:direct]))
    bikes = tuple(BikeRoute(site, (tuple(ids[i : i + 3]),)) for i in range(direct, len(ids), 3))
    plan = Plan((site,), (truck,), bikes)
    evaluation = evaluate(problem, plan)
    history, operators = (CostPoint(0.5, 10, evaluation.cost),), (OperatorStats("random", "destroy", 9, 1, 2, 3, 1.0),)
    result = Result(replace(plan, cost=evaluation.cost), evaluation, "streets", 0.5, 100, False, history, operators)
    return replace(result, **changes)


def street_run(name="Run", customers=6, changes=None, **plan):
    problem = street_problem(customers, changes)
    return Run.of(problem, OPTIONS, result_of(problem, **plan), name=name)
