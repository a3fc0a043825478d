"""Which customers some plan might serve, whatever the plan at hand looks like."""

from dataclasses import replace

import numpy as np

from core.construction.reachability import Reachability, preprocess
from core.model.metric import PlaneMetric


def reach_with_detours(reach: Reachability) -> Reachability:
    """No plan serves a customer outside the result. `reach` itself tries only the direct way there and back.

    A detour can be shorter or faster than the direct way on streets, in a user's matrix, and for a vehicle that is
    slower on long legs than on short ones. In those cases no distance rules a customer out.
    """
    problem = reach.problem
    slows_down = any(vehicle.cruise_minutes_per_km > vehicle.minutes_per_km for vehicle in problem.vehicles)
    if problem.distance_source not in ("streets", "matrix") and not problem.fastest and not slows_down:
        return reach
    nowhere = PlaneMetric(np.zeros(problem.node_count), np.zeros(problem.node_count))
    sized = dict.fromkeys(problem.sized_metrics, nowhere)
    return preprocess(replace(problem, truck_metric=nowhere, bike_metric=nowhere, fastest={}, sized_metrics=sized))
