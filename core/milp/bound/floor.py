"""Distances that no leg undercuts, found without a matrix over all customers."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import Delaunay, KDTree
from scipy.spatial.distance import cdist

from core.model.metric import EARTH_KM, Floats, GreatCircleMetric, MatrixMetric, Metric, Nodes, PlaneMetric
from core.model.problem import Problem

ROUNDING_LOSS = {"nearest": 0.5, "tenths_down": 0.1}
STREET_FLOOR, STREET_LOSS_KM = 0.99, 0.001
"""No drive is shorter than the straight line. The margins cover how streets are measured and rounded."""
FRAME = 10 * np.array([[-1.0, -1.0], [1.0, -1.0], [0.0, 1.0]])
"""Far corners let any points in a unit square be triangulated, even those in a line, and hide no tree edge."""

Edge = tuple[float, int, int]


class DistanceFloor:
    """Symmetric distances that are never more than `loss` above the true leg, in either direction."""

    def __init__(self, problem: Problem, metric: Metric) -> None:
        self._matrix = metric.km if isinstance(metric, MatrixMetric) else None
        self.loss = 0.0
        if isinstance(metric, PlaneMetric):
            self._points = metric.scale * np.column_stack([metric.x, metric.y])
            self.loss = ROUNDING_LOSS.get(metric.rounding, 0.0)
        else:
            factor = problem.scenario.distances.detour
            if not isinstance(metric, GreatCircleMetric | MatrixMetric):
                factor, self.loss = STREET_FLOOR, STREET_LOSS_KM
            phi, lam = np.radians(problem.lat), np.radians(problem.lon)
            unit = np.column_stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])
            self._points = factor * EARTH_KM * unit

    def nearest(self, nodes: Nodes, among: Nodes, count: int = 1) -> Floats:
        """Each node's `count` shortest distances to `among`, ascending; infinite where there are too few."""
        if self._matrix is None:
            return np.asarray(KDTree(self._points[among]).query(self._points[nodes], range(1, count + 1))[0])
        km = np.minimum(self._matrix[np.ix_(nodes, among)], self._matrix[np.ix_(among, nodes)].T)
        return np.sort(np.column_stack([km, np.full((len(nodes), count), np.inf)]))[:, :count]

    def rows(self, nodes: Nodes, others: Nodes) -> Iterator[Floats]:
        """Each node's distances to the others, one row at a time."""
        points = self._points[others]
        for node in nodes.tolist():
            if self._matrix is None:
                yield cdist(self._points[[node]], points)[0]
            else:
                yield np.minimum(self._matrix[node, others], self._matrix[others, node])

    def tree_shares(self, nodes: Nodes, tours: int) -> tuple[Floats, float]:
        """Shares of the minimum spanning tree, and a cap: no path is shorter than its nodes' shares less the cap.

        As Kruskal's threshold rises to the cap, each component's members share the rise. A path that meets k
        components at some threshold has k - 1 legs above it. The cap leaves about one component for each of `tours`.
        """
        edges = sorted(self._spanning_tree(nodes))
        cap = edges[max(len(edges) - tours, 0)][0] if edges else 0.0
        # Components are numbered as they form, so each comes before the one that it merges into.
        parent, top = list(range(len(nodes))), list(range(len(nodes)))
        sizes, formed = [1] * len(nodes), [0.0] * len(nodes)
        for km, *ends in edges:
            merged = len(parent)
            for column in (parent, top):
                column.append(merged)
            a, b = (_root(top, end) for end in ends)
            parent[a] = parent[b] = top[a] = top[b] = merged
            sizes.append(sizes[a] + sizes[b])
            formed.append(min(km, cap))
        shares = [0.0] * len(parent)
        for part in reversed(range(len(parent))):
            shares[part] = shares[parent[part]] + (formed[parent[part]] - formed[part]) / sizes[part]
        return np.array(shares[: len(nodes)]), cap

    def _spanning_tree(self, nodes: Nodes) -> list[Edge]:
        """Its edges join positions in `nodes`."""
        if self._matrix is None:
            points = self._points[nodes] - self._points[nodes].mean(axis=0)
            # Projecting onto the best plane lengthens no distance.
            flat = points @ np.linalg.eigh(points.T @ points)[1][:, -2:]
            mesh = Delaunay(np.vstack([flat / (np.abs(flat).max() or 1.0), FRAME]))
            sides = np.vstack([mesh.simplices[:, [0, 1]], mesh.simplices[:, [1, 2]], mesh.simplices[:, [2, 0]]])
            # The mesh leaves out a point that lies on another, and names that other.
            pairs = np.sort(np.vstack([sides, mesh.coplanar[:, [0, 2]]])).astype(np.int64)
            tails, heads = np.divmod(np.unique(pairs[pairs[:, 1] < len(nodes)] @ [len(nodes), 1]), len(nodes))
            km = np.linalg.norm(flat[tails] - flat[heads], axis=1)
        else:
            tails, heads = np.triu_indices(len(nodes), 1)
            km = np.minimum(self._matrix[nodes[tails], nodes[heads]], self._matrix[nodes[heads], nodes[tails]])
        # SciPy takes a length of 0 for no edge, so each edge goes by its rank.
        order = np.argsort(km, kind="stable")
        graph = coo_array((np.arange(1.0, len(km) + 1), (tails[order], heads[order])), shape=(len(nodes),) * 2)
        kept = order[minimum_spanning_tree(graph).data.astype(np.int64) - 1]
        return list(zip(km[kept].tolist(), tails[kept].tolist(), heads[kept].tolist(), strict=True))


def _root(top: list[int], part: int) -> int:
    while top[part] != part:
        top[part] = part = top[top[part]]
    return part
