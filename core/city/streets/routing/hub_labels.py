"""Hub labels: each stop's costs to, or from, the few dozen vertices that its search up the hierarchy keeps.

A cheapest path passes a hub of both its origin and its target, so a query only compares two short lists.
"""

from typing import NamedTuple

import numpy as np

from core.city.streets.network import Integers
from core.city.streets.routing.dijkstra import NO_ARC, UNREACHED, Search, new_search, pop, push, relax, restart
from core.city.streets.routing.hierarchy import Upward
from core.util.jit import helper, inlined, kernel

HUBS_PER_STOP = 64
"""The room that is set aside at a time."""
DENSE_SHARE = 0.25
"""A hub of so many of a table's targets gets a full row, which the processor compares several cells at a time."""


class Entries(NamedTuple):
    """For each stop, the two vertices by which it is left, or reached, and their costs; UNREACHED for no way."""

    vertex: Integers
    cost: Integers


class Labels(NamedTuple):
    """Stop s has the hubs from `start[s]` up to `start[s + 1]`, in ascending order."""

    start: Integers
    hub: np.ndarray
    cost: Integers


def labels_of(entries: Entries, along: Upward, against: Upward) -> Labels:
    """`along` are the hierarchy's leaving arcs for origins, and its arriving arcs for targets."""
    stops, vertices = len(entries.vertex), len(along.start) - 1
    search, start = new_search(vertices, len(along.arc)), np.zeros(stops + 1, np.int64)
    hubs, costs, done = [np.empty(0, np.int32)], [np.empty(0, np.int64)], 0
    while (first := done) < stops:
        room = HUBS_PER_STOP * (stops - done) + vertices
        part = Labels(start, np.empty(room, np.int32), np.empty(room, np.int64))
        done = _fill_labels(entries, along, against, search, first, part)
        hubs.append(part.hub[: start[done] - start[first]])
        costs.append(part.cost[: start[done] - start[first]])
    return Labels(start, np.concatenate(hubs), np.concatenate(costs))


def cost_table(leaving: Labels, arriving: Labels, origins: Integers, targets: Integers, vertices: int) -> Integers:
    """From every origin to every target. The targets are first sorted into a bucket for each of their hubs."""
    sizes = np.zeros(vertices, np.int64)
    _count_hubs(arriving, targets, sizes)
    dense = np.flatnonzero(sizes > DENSE_SHARE * len(targets))
    row = np.full(vertices, -1, np.int64)
    row[dense], sizes[dense] = np.arange(len(dense)), 0
    end = np.cumsum(sizes)
    sparse = np.empty(end[-1], np.uint32), np.empty(end[-1], np.int64)
    buckets = _Buckets(end - sizes, end, *sparse, row, np.full((len(dense), len(targets)), UNREACHED, np.int64))
    table = np.empty((len(origins), len(targets)), np.int64)
    _fill_table(leaving, arriving, origins, targets, buckets, table)
    return table


def pair_costs(leaving: Labels, arriving: Labels, origins: Integers, targets: Integers) -> Integers:
    """From each origin to the target at the same index."""
    costs = np.empty(len(origins), np.int64)
    _fill_pairs(leaving, arriving, origins, targets, costs)
    return costs


@helper
def climb(entries: Entries, stop: int, along: Upward, against: Upward, search: Search, most: int) -> None:
    """Search up from a stop, as far as `most`. Costs are exact at every vertex that can be the top of a path."""
    restart(search)
    for side in range(2):
        relax(search, entries.vertex[stop, side], entries.cost[stop, side], NO_ARC)
    while search.heap.size[0] and search.heap.key[0] <= most:
        cost, vertex = pop(search.heap)
        if cost == search.cost[vertex] and not _stalled(against, search, vertex):
            for index in range(along.start[vertex], along.start[vertex + 1]):
                relax(search, along.higher[index], cost + along.cost[index], along.arc[index])


@inlined
def _stalled(against: Upward, search: Search, vertex: int) -> bool:
    """A vertex that is cheaper by way of a higher one is on the climb of no cheapest path."""
    for index in range(against.start[vertex], against.start[vertex + 1]):
        if search.cost[against.higher[index]] + against.cost[index] < search.cost[vertex]:
            return True
    return False


@kernel
def _fill_labels(entries: Entries, along: Upward, against: Upward, search: Search, first: int, part: Labels) -> int:
    """Returns the first stop for which there was no room."""
    used = 0
    for stop in range(first, len(entries.vertex)):
        climb(entries, stop, along, against, search, UNREACHED)
        for index in range(search.reached_count[0]):
            hub = search.reached[index]
            if not _stalled(against, search, hub):
                push(search.heap, hub, hub)
        if used + search.heap.size[0] > len(part.hub):
            return stop
        while search.heap.size[0]:
            hub = pop(search.heap)[1]
            part.hub[used], part.cost[used] = hub, search.cost[hub]
            used += 1
        part.start[stop + 1] = part.start[first] + used
    return len(entries.vertex)


class _Buckets(NamedTuple):
    """A hub has either the columns and costs from `start` up to `end`, or a `row` of the `dense` costs."""

    start: Integers
    end: Integers
    column: np.ndarray
    cost: Integers
    row: Integers
    dense: Integers


@kernel
def _count_hubs(labels: Labels, stops: Integers, sizes: Integers) -> None:
    for stop in stops:
        for index in range(labels.start[stop], labels.start[stop + 1]):
            sizes[labels.hub[index]] += 1


@kernel
def _fill_table(
    leaving: Labels, arriving: Labels, origins: Integers, targets: Integers, buckets: _Buckets, table: Integers
) -> None:
    _fill_buckets(arriving, targets, buckets)
    for row in range(len(origins)):
        _fill_row(leaving, origins[row], buckets, table[row])


@helper
def _fill_buckets(arriving: Labels, targets: Integers, buckets: _Buckets) -> None:
    for hub in range(len(buckets.end)):
        buckets.end[hub] = buckets.start[hub]
    for column in range(len(targets)):
        for index in range(arriving.start[targets[column]], arriving.start[targets[column] + 1]):
            hub = arriving.hub[index]
            if buckets.row[hub] >= 0:
                buckets.dense[buckets.row[hub], column] = arriving.cost[index]
            else:
                buckets.column[buckets.end[hub]], buckets.cost[buckets.end[hub]] = column, arriving.cost[index]
                buckets.end[hub] += 1


@helper
def _fill_row(leaving: Labels, origin: int, buckets: _Buckets, costs: Integers) -> None:
    for column in range(len(costs)):
        costs[column] = UNREACHED
    for index in range(leaving.start[origin], leaving.start[origin + 1]):
        hub, to_hub = leaving.hub[index], leaving.cost[index]
        row = buckets.row[hub]
        if row >= 0:
            for column in range(len(costs)):
                costs[column] = min(costs[column], to_hub + buckets.dense[row, column])
        for entry in range(buckets.start[hub], buckets.end[hub]):
            target = buckets.column[entry]
            costs[target] = min(costs[target], to_hub + buckets.cost[entry])


@kernel
def _fill_pairs(leaving: Labels, arriving: Labels, origins: Integers, targets: Integers, costs: Integers) -> None:
    for pair in range(len(origins)):
        costs[pair] = _by_the_best_hub(leaving, arriving, origins[pair], targets[pair])


@helper
def _by_the_best_hub(leaving: Labels, arriving: Labels, origin: int, target: int) -> int:
    least, out, back = UNREACHED, leaving.start[origin], arriving.start[target]
    while out < leaving.start[origin + 1] and back < arriving.start[target + 1]:
        ahead = leaving.hub[out] - arriving.hub[back]
        least = min(least, UNREACHED if ahead else leaving.cost[out] + arriving.cost[back])
        out, back = out + (ahead <= 0), back + (ahead >= 0)
    return least
