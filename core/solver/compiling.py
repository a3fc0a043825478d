"""Compiles the kernels, or loads them from the cache, before any clock starts."""

import threading
from functools import cache

import numpy as np

from core.construction.fleet_sizing import size_fleet
from core.construction.mixed_fleet.choice import MixChooser
from core.construction.placed_fleet import place_fleet
from core.construction.polishing import polished
from core.construction.reachability import preprocess
from core.construction.savings import savings_routes
from core.construction.site_set_candidates import site_set_candidates
from core.model.metric import PlaneMetric
from core.model.places import Customer, Site
from core.model.problem import Problem
from core.model.routes import Route
from core.model.scenario import Scenario
from core.search.state.instance import BIKE
from core.solver.annealing.subproblem import SubProblem
from core.solver.tidying import reordered

_lock = threading.Lock()


def warm_up() -> None:
    """Takes up to a minute the first time on a machine, a moment in each later process, and nothing after that."""
    with _lock:
        _call_every_kernel()


@cache
def _call_every_kernel() -> None:
    metric = PlaneMetric(np.arange(4.0), np.zeros(4))
    customers = (Customer("a", 0.0, 2.0), Customer("b", 0.0, 3.0))
    scenario = Scenario().with_changes({"distances.source": "plane", "direct.mode": "off"})
    reach = preprocess(Problem(scenario, (Site("s", 0.0, 1.0),), customers, metric, metric))
    engine = SubProblem(reach, reach.sites, reach.customers).engine(0)
    engine.load([])
    engine.run(0)
    site_set_candidates(reach, 1, 0)
    MixChooser(reach, 0).choose(np.ones(2))
    reach.data.prices([polished(reach.data, trip) for trip in savings_routes(reach.data, BIKE, 1, reach.customers)])
    reordered(reach.data, Route.of(BIKE, 1, [2, 3]))
    if sizing := size_fleet(reach, 0.0):
        place_fleet(reach, sizing, 0)
