"""Dijkstra's algorithm, compiled. A search ends once its targets are settled, so nearby targets cost little."""

from typing import NamedTuple

import numpy as np

from core.city.streets.network import Integers
from core.util.jit import helper, inlined, kernel

UNREACHED = 2**31 - 1
_VERTEX_BITS = 32
_VERTEX_MASK = 2**_VERTEX_BITS - 1


class Graph(NamedTuple):
    """Arcs sorted by tail: vertex v's are those from `first_arc[v]` up to `first_arc[v + 1]`. All int32."""

    first_arc: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    length: np.ndarray


class Search(NamedTuple):
    """Scratch space. Between searches every distance is UNREACHED and no vertex is wanted."""

    distance: np.ndarray
    last_arc: np.ndarray
    wanted: np.ndarray
    reached: np.ndarray
    heap: np.ndarray
    """Entries hold a distance in their high bits and a vertex in their low bits."""


def sorted_graph(vertices: int, tail: Integers, head: Integers, length: Integers) -> tuple[Graph, Integers]:
    """The graph, and for each of its arcs the index that it had in the arguments."""
    order = np.argsort(tail, kind="stable")
    first_arc = np.searchsorted(tail[order], np.arange(vertices + 1))
    return Graph(*(part.astype(np.int32) for part in (first_arc, tail[order], head[order], length[order]))), order


def distance_table(graph: Graph, origins: Integers, targets: Integers) -> np.ndarray:
    """The int32 distance from every origin to every target."""
    table = np.empty((len(origins), len(targets)), np.int32)
    _fill_table(graph, _new_search(graph), origins, targets, table)
    return table


def shortest_routes(graph: Graph, origins: Integers, targets: Integers) -> tuple[Integers, Integers, Integers]:
    """For pairs at the same index: their distances, their routes' arcs one after the other, and how many each has."""
    distances, counts = np.empty((2, len(origins)), np.int64)
    arcs = np.empty(64 * len(origins), np.int32)
    while (needed := _fill_routes(graph, _new_search(graph), origins, targets, distances, arcs, counts)) > len(arcs):
        arcs = np.empty(needed, np.int32)
    return distances, arcs[:needed].astype(np.int64), counts


def warm_up() -> None:
    """Compile or load the kernels."""
    ends = np.arange(2, dtype=np.int64)
    graph, _ = sorted_graph(2, ends, 1 - ends, ends)
    distance_table(graph, ends, ends)
    shortest_routes(graph, ends, ends)


def _new_search(graph: Graph) -> Search:
    vertices = len(graph.first_arc) - 1
    return Search(
        distance=np.full(vertices, UNREACHED, np.int32),
        last_arc=np.empty(vertices, np.int32),
        wanted=np.zeros(vertices, np.bool_),
        reached=np.empty(vertices, np.int32),
        heap=np.empty(len(graph.head) + 2, np.int64),
    )


@kernel
def _fill_table(graph: Graph, search: Search, origins: Integers, targets: Integers, table: np.ndarray) -> None:
    for row in range(len(origins)):
        reached = _settle(graph, search, origins[row], targets, 0, len(targets))
        for column in range(len(targets)):
            table[row, column] = search.distance[targets[column]]
        _forget(search, reached)


@kernel
def _fill_routes(
    graph: Graph,
    search: Search,
    origins: Integers,
    targets: Integers,
    distances: Integers,
    arcs: np.ndarray,
    counts: Integers,
) -> int:
    """Returns the room that `arcs` needs. Routes that do not fit are counted but not written."""
    used = 0
    for pair in range(len(origins)):
        origin, target = origins[pair], targets[pair]
        reached = _settle(graph, search, origin, targets, pair, pair + 1)
        distances[pair], counts[pair] = search.distance[target], 0
        vertex = target
        while vertex != origin and distances[pair] != UNREACHED:
            vertex = graph.tail[search.last_arc[vertex]]
            counts[pair] += 1
        used += counts[pair]
        for step in range(counts[pair] if used <= len(arcs) else 0):
            arcs[used - 1 - step] = search.last_arc[target]
            target = graph.tail[search.last_arc[target]]
        _forget(search, reached)
    return used


@helper
def _settle(graph: Graph, search: Search, origin: int, targets: Integers, first: int, end: int) -> int:
    """Search until the targets from `first` up to `end` have their distances. Returns how many vertices it reached."""
    waiting = 0
    for index in range(first, end):
        waiting += not search.wanted[targets[index]]
        search.wanted[targets[index]] = True
    search.distance[origin], search.reached[0], search.heap[0] = 0, origin, origin
    reached = queued = 1
    while waiting and queued:
        entry = _pop(search.heap, queued)
        queued -= 1
        distance, vertex = entry >> _VERTEX_BITS, entry & _VERTEX_MASK
        if distance > search.distance[vertex]:
            continue
        waiting -= search.wanted[vertex]
        for arc in range(graph.first_arc[vertex], graph.first_arc[vertex + 1]):
            head, further = graph.head[arc], distance + graph.length[arc]
            if further < search.distance[head]:
                if search.distance[head] == UNREACHED:
                    search.reached[reached] = head
                    reached += 1
                search.distance[head], search.last_arc[head] = further, arc
                _sift_up(search.heap, queued, further << _VERTEX_BITS | head)
                queued += 1
    for index in range(first, end):
        search.wanted[targets[index]] = False
    return reached


@helper
def _forget(search: Search, reached: int) -> None:
    for index in range(reached):
        search.distance[search.reached[index]] = UNREACHED


@inlined
def _sift_up(heap: np.ndarray, hole: int, entry: int) -> None:
    while hole and heap[(hole - 1) >> 1] > entry:
        heap[hole] = heap[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap[hole] = entry


@inlined
def _pop(heap: np.ndarray, size: int) -> int:
    """Sinking the hole to a leaf and sifting the last entry up from there needs no unpredictable branch."""
    least, hole, child = heap[0], 0, 1
    while child < size - 1:
        child += heap[child + 1] < heap[child]
        heap[hole] = heap[child]
        hole, child = child, 2 * child + 1
    _sift_up(heap, hole, heap[size - 1])
    return least
