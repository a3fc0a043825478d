"""Compiles the kernels, or loads them from the cache, before any clock starts."""

import threading
from functools import cache

import numpy as np

from core.model.metric import PlaneMetric
from core.model.places import Customer, Site
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.solver.fleet_draft import fleet_draft
from core.solver.savings import savings_tours
from core.solver.scope import survey
from core.solver.set_drafts import set_drafts
from core.solver.sizing import size_fleet
from core.solver.workspace import Workspace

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
    scope = survey(Problem(scenario, (Site("s", 0.0, 1.0),), customers, metric, metric))
    engine = Workspace(scope, scope.sites, scope.customers).engine(0)
    engine.load([])
    engine.run(0)
    set_drafts(scope, 1, 0)
    savings_tours(scope.problem, 1, scope.customers, polished=True)
    if sizing := size_fleet(scope, False, 0.0):
        fleet_draft(scope, sizing, 0)
