"""The arcs of cheapest paths, found in the hierarchy and unpacked from its shortcuts."""

from typing import NamedTuple

import numpy as np

from core.city.streets.network import Integers
from core.city.streets.routing.contraction import Arcs
from core.city.streets.routing.dijkstra import NO_ARC, Search, new_search
from core.city.streets.routing.hierarchy import Hierarchy
from core.city.streets.routing.hub_labels import Entries, climb
from core.util.jit import helper, kernel

ARCS_PER_PATH = 64
"""The room for the first attempt."""


class Paths(NamedTuple):
    arcs: Integers
    """Those of the given graph, one path after the other."""
    sizes: Integers
    """How many each path has."""
    left_by: Integers
    reached_by: Integers
    """Which of its origin's two entries each path takes, and which of its target's."""


def cheapest_paths(
    hierarchy: Hierarchy, leaving: Entries, arriving: Entries, origins: Integers, targets: Integers, costs: Integers
) -> Paths:
    """For pairs at the same index, whose `costs` are known."""
    vertices, needed = len(hierarchy.rank), ARCS_PER_PATH * len(origins)
    forward, backward = (new_search(vertices, len(hierarchy.arcs.tail)) for _ in range(2))
    stack = np.empty(3 * vertices, np.int64)
    while True:
        paths = Paths(np.empty(needed, np.int64), *np.empty((3, len(origins)), np.int64))
        needed = _fill_paths(hierarchy, leaving, arriving, origins, targets, costs, forward, backward, stack, paths)
        if needed <= len(paths.arcs):
            return paths._replace(arcs=paths.arcs[:needed])


@kernel
def _fill_paths(
    hierarchy: Hierarchy,
    leaving: Entries,
    arriving: Entries,
    origins: Integers,
    targets: Integers,
    costs: Integers,
    forward: Search,
    backward: Search,
    stack: Integers,
    paths: Paths,
) -> int:
    """Returns the room that the arcs need. Those that do not fit are counted but not written."""
    used, arcs = 0, hierarchy.arcs
    for pair in range(len(origins)):
        climb(leaving, origins[pair], hierarchy.leaving, hierarchy.arriving, forward, costs[pair])
        climb(arriving, targets[pair], hierarchy.arriving, hierarchy.leaving, backward, costs[pair])
        first = last = _meeting_vertex(forward, backward)
        before, stacked = used, 0
        while forward.last_arc[first] != NO_ARC:
            stack[stacked], stacked = forward.last_arc[first], stacked + 1
            first = arcs.tail[forward.last_arc[first]]
        used = _unpack(arcs, stack, stacked, paths.arcs, used)
        while backward.last_arc[last] != NO_ARC:
            stack[0] = backward.last_arc[last]
            used = _unpack(arcs, stack, 1, paths.arcs, used)
            last = arcs.head[backward.last_arc[last]]
        paths.sizes[pair] = used - before
        paths.left_by[pair] = _entry_taken(leaving, origins[pair], forward, first)
        paths.reached_by[pair] = _entry_taken(arriving, targets[pair], backward, last)
    return used


@helper
def _meeting_vertex(forward: Search, backward: Search) -> int:
    best = forward.reached[0]
    for index in range(forward.reached_count[0]):
        vertex = forward.reached[index]
        if forward.cost[vertex] + backward.cost[vertex] < forward.cost[best] + backward.cost[best]:
            best = vertex
    return best


@helper
def _unpack(arcs: Arcs, stack: Integers, stacked: int, unpacked: Integers, used: int) -> int:
    """Appends the given arcs that those on the stack stand for, from its top down."""
    while stacked:
        arc = stack[stacked - 1]
        if arcs.first[arc] == NO_ARC:
            if used < len(unpacked):
                unpacked[used] = arcs.second[arc]
            used, stacked = used + 1, stacked - 1
        else:
            stack[stacked - 1], stack[stacked], stacked = arcs.second[arc], arcs.first[arc], stacked + 1
    return used


@helper
def _entry_taken(entries: Entries, stop: int, search: Search, vertex: int) -> int:
    """Both are the same vertex on a link that is a loop."""
    return 0 if entries.vertex[stop, 0] == vertex and entries.cost[stop, 0] == search.cost[vertex] else 1
