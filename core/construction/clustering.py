"""Grouping customers by k-means, and keeping the groups within their sites' capacities."""

import numpy as np
from scipy.cluster.vq import kmeans, vq

from core.milp.facility import site_room
from core.model.metric import Floats, Nodes
from core.model.problem import DEPOT, Problem

SETTLED = 1e-3
"""k-means ends when a round moves the mean distance by less than this share of the points' spread."""


def clusters(problem: Problem, customers: Nodes, count: int, rng: np.random.Generator) -> list[Nodes]:
    """At most `count` groups of neighbours, none empty."""
    points = problem.xy[customers]
    distinct = np.unique(points, axis=0)
    centres = distinct
    if count < len(distinct):
        guess = distinct[rng.choice(len(distinct), count, replace=False)]
        centres = kmeans(points, guess, thresh=SETTLED * points.std(axis=0).max() / np.sqrt(count))[0]
    labels = vq(points, centres)[0]
    return [customers[labels == label] for label in np.unique(labels)]


def centres_of(problem: Problem, groups: list[Nodes]) -> Floats:
    return np.array([problem.xy[group].mean(axis=0) for group in groups])


def within_capacity(problem: Problem, customers: Nodes, homes: Nodes, sites: list[int]) -> dict[int, Nodes]:
    """Each site's customers. The depot gets those who fit nowhere.

    A customer whose entry in `homes` is the depot starts at the nearest site. An overfull site passes its farthest
    customers on to the nearest site with room.
    """
    if not sites:
        return {DEPOT: customers}
    nodes, xy, demand = np.array(sites), problem.xy, problem.demand
    homes = np.where(homes == DEPOT, nodes[vq(xy[customers], xy[nodes])[0]], homes)
    room = np.zeros(problem.first_customer)
    room[nodes] = [site_room(problem, node) for node in sites]

    displaced = []
    for index in np.argsort(np.hypot(*(xy[customers] - xy[homes]).T), kind="stable").tolist():
        if demand[customers[index]] <= room[homes[index]]:
            room[homes[index]] -= demand[customers[index]]
        else:
            displaced.append(index)
    # Large orders first, while there is still room for them.
    for index in sorted(displaced, key=lambda index: -demand[customers[index]]):
        customer = customers[index]
        roomy = nodes[room[nodes] >= demand[customer]]
        homes[index] = roomy[np.hypot(*(xy[roomy] - xy[customer]).T).argmin()] if len(roomy) else DEPOT
        room[homes[index]] -= demand[customer]
    return {home: customers[homes == home] for home in np.unique(homes).tolist()}
