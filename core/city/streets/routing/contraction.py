"""Builds a contraction hierarchy: vertices are taken out one by one, and shortcuts keep the costs among the rest."""

from typing import NamedTuple

import numpy as np

from core.city.streets.network import Integers
from core.city.streets.routing.dijkstra import NO_ARC, Heap, Search, new_heap, new_search, pop, push, relax, restart
from core.util.jit import helper, kernel

OUT, IN = 0, 1
WITNESS_LIMIT, ESTIMATE_LIMIT = 500, 20
"""A search for a way round a vertex gives up after settling this many, which only adds a needless shortcut.

The second holds where shortcuts are merely counted, which happens several times for each vertex."""
ARCS_PER_ARC = 3
"""The room for the first attempt. Streets need about two."""


class Arcs(NamedTuple):
    """A shortcut joins its `first` and `second` arc. For a given arc, `first` is NO_ARC and `second` is its index."""

    tail: Integers
    head: Integers
    cost: Integers
    first: Integers
    second: Integers


class _Remaining(NamedTuple):
    """The graph among the vertices not yet contracted, as linked lists of each vertex's arcs OUT and IN."""

    arcs: Arcs
    arc_count: Integers
    """It exceeds the arcs' room if some did not fit."""
    start: Integers
    following: Integers
    hops: Integers
    """How many given arcs each arc stands for."""
    level: Integers
    wanted: Integers


def contract(vertices: int, tail: Integers, head: Integers, cost: Integers) -> tuple[Integers, Arcs]:
    """Each vertex's rank, and arcs among which a cheapest path first climbs in rank and then descends."""
    rank, room = np.empty(vertices, np.int64), ARCS_PER_ARC * len(tail) + 1
    while True:
        arcs, count = Arcs(*np.empty((5, room), np.int64)), np.zeros(1, np.int64)
        lists = np.full((2, vertices), NO_ARC, np.int64), np.empty((2, room), np.int64)
        graph = _Remaining(arcs, count, *lists, np.empty(room, np.int64), *np.zeros((2, vertices), np.int64))
        _contract_all(graph, new_search(vertices, room), new_heap(vertices), tail, head, cost, rank)
        if count[0] <= room:
            return rank, Arcs(*(column[: count[0]] for column in arcs))
        room *= 2


@kernel
def _contract_all(
    graph: _Remaining, search: Search, queue: Heap, tail: Integers, head: Integers, cost: Integers, rank: Integers
) -> None:
    for arc in range(len(tail)):
        if tail[arc] != head[arc]:
            _add(graph, tail[arc], head[arc], cost[arc], NO_ARC, arc)
    for vertex in range(len(rank)):
        push(queue, _bypass(graph, search, vertex, False), vertex)
    while queue.size[0] and graph.arc_count[0] <= len(graph.hops):
        vertex = pop(queue)[1]
        priority = _bypass(graph, search, vertex, False)
        if queue.size[0] and priority > queue.key[0]:
            push(queue, priority, vertex)
            continue
        _bypass(graph, search, vertex, True)
        _take_out(graph, vertex)
        rank[vertex] = len(rank) - 1 - queue.size[0]


@helper
def _bypass(graph: _Remaining, search: Search, vertex: int, add: bool) -> int:
    """Finds the shortcuts that the vertex needs, and adds them if asked. Returns its priority: the lowest goes first.

    That is low if it adds few and short arcs for those it removes, and has few levels of contracted vertices below it.
    """
    arcs, limit = graph.arcs, WITNESS_LIMIT if add else ESTIMATE_LIMIT
    added = added_hops = removed = removed_hops = dearest = targets = 0
    onward = graph.start[OUT, vertex]
    while onward != NO_ARC:
        removed, removed_hops, dearest = removed + 1, removed_hops + graph.hops[onward], max(dearest, arcs.cost[onward])
        graph.wanted[arcs.head[onward]], targets = 1, targets + 1
        onward = graph.following[OUT, onward]
    into = graph.start[IN, vertex]
    while into != NO_ARC:
        removed, removed_hops = removed + 1, removed_hops + graph.hops[into]
        _find_witnesses(graph, search, arcs.tail[into], vertex, arcs.cost[into] + dearest, targets, limit)
        onward = graph.start[OUT, vertex]
        while onward != NO_ARC:
            through = arcs.cost[into] + arcs.cost[onward]
            if through < search.cost[arcs.head[onward]]:
                added, added_hops = added + 1, added_hops + graph.hops[into] + graph.hops[onward]
                if add:
                    _add(graph, arcs.tail[into], arcs.head[onward], through, into, onward)
            onward = graph.following[OUT, onward]
        into = graph.following[IN, into]
    onward = graph.start[OUT, vertex]
    while onward != NO_ARC:
        graph.wanted[arcs.head[onward]] = 0
        onward = graph.following[OUT, onward]
    return 1000 * graph.level[vertex] + 4000 * added // max(removed, 1) + 2000 * added_hops // max(removed_hops, 1)


@helper
def _find_witnesses(
    graph: _Remaining, search: Search, origin: int, avoided: int, most: int, targets: int, limit: int
) -> None:
    restart(search)
    relax(search, origin, 0, NO_ARC)
    settled = 0
    while search.heap.size[0] and targets and settled < limit:
        cost, vertex = pop(search.heap)
        if cost == search.cost[vertex]:
            settled, targets = settled + 1, targets - graph.wanted[vertex]
            arc = graph.start[OUT, vertex]
            while arc != NO_ARC:
                if graph.arcs.head[arc] != avoided and cost + graph.arcs.cost[arc] <= most:
                    relax(search, graph.arcs.head[arc], cost + graph.arcs.cost[arc], arc)
                arc = graph.following[OUT, arc]


@helper
def _add(graph: _Remaining, tail: int, head: int, cost: int, first: int, second: int) -> None:
    """Of parallel arcs the cheapest is kept. No shortcut refers to an arc that still remains, so it can be replaced."""
    arcs, arc = graph.arcs, graph.start[OUT, tail]
    while arc != NO_ARC and arcs.head[arc] != head:
        arc = graph.following[OUT, arc]
    if arc == NO_ARC:
        arc = graph.arc_count[0]
        graph.arc_count[0] += 1
        if arc >= len(graph.hops):
            return
        graph.following[OUT, arc], graph.start[OUT, tail] = graph.start[OUT, tail], arc
        graph.following[IN, arc], graph.start[IN, head] = graph.start[IN, head], arc
    elif arcs.cost[arc] <= cost:
        return
    arcs.tail[arc], arcs.head[arc], arcs.cost[arc], arcs.first[arc], arcs.second[arc] = tail, head, cost, first, second
    graph.hops[arc] = 1 if first == NO_ARC else graph.hops[first] + graph.hops[second]


@helper
def _take_out(graph: _Remaining, vertex: int) -> None:
    for side in range(2):
        arc, other_side = graph.start[side, vertex], 1 - side
        while arc != NO_ARC:
            neighbour = graph.arcs.head[arc] if side == OUT else graph.arcs.tail[arc]
            graph.level[neighbour] = max(graph.level[neighbour], graph.level[vertex] + 1)
            before = graph.start[other_side, neighbour]
            if before == arc:
                graph.start[other_side, neighbour] = graph.following[other_side, arc]
            else:
                while graph.following[other_side, before] != arc:
                    before = graph.following[other_side, before]
                graph.following[other_side, before] = graph.following[other_side, arc]
            arc = graph.following[side, arc]
