"""What a truck of the plan has aboard, which rises at pick-ups and starts anew with each trip."""

from collections import defaultdict

import numpy as np

from core.model.driving import SupplyKey
from core.model.evaluation import Evaluation, Tour
from core.model.metric import Floats
from core.model.problem import Problem


def orders_by_supply(plan: Evaluation) -> dict[SupplyKey, list[int]]:
    orders = defaultdict(list)
    for bike in plan.of("bike"):
        for visit in bike.visits:
            if visit.kind == "site":
                supply = visit.node, visit.supply
            else:
                orders[supply].append(visit.node)
    return orders


def peak_loads(problem: Problem, truck: Tour, orders: dict[SupplyKey, list[int]]) -> tuple[Floats, Floats]:
    """The most aboard from the start of a trip up to each leg, and from that leg to the trip's end.

    A delivery on the leg adds to the first, and a pick-up to the second. Each is indexed by [leg, size or weight].
    """
    aboard = []
    for visit in truck.visits[:-1]:
        if visit.kind == "depot":
            weight = truck.trip_weights[visit.trip - 1]
        else:
            dropped = orders.get((visit.node, visit.supply), []) if visit.kind == "site" else [visit.node]
            weight += problem.pickup_weight[visit.node] - problem.weight[dropped].sum()
        aboard.append((visit.load, weight))
    trips = np.split(np.array(aboard), np.flatnonzero([visit.kind == "depot" for visit in truck.visits[:-1]])[1:])
    before = [np.maximum.accumulate(trip) for trip in trips]
    return np.vstack(before), np.vstack([np.maximum.accumulate(trip[::-1])[::-1] for trip in trips])
