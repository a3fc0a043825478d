"""The parts of Dijkstra's algorithm that the contraction and the queries share."""

from typing import NamedTuple

import numpy as np

from core.city.streets.network import Integers
from core.util.jit import helper, inlined

UNREACHED = 2**62 - 1
"""Twice this still fits in an int64."""
NO_ARC = -1


class Heap(NamedTuple):
    """A binary heap of items by their keys."""

    key: Integers
    item: Integers
    size: Integers


class Search(NamedTuple):
    """Scratch space, which one search after the other uses."""

    cost: Integers
    last_arc: Integers
    reached: Integers
    """The first `reached_count` are the vertices whose cost is not UNREACHED."""
    reached_count: Integers
    heap: Heap


def new_heap(room: int) -> Heap:
    return Heap(np.empty(room, np.int64), np.empty(room, np.int64), np.zeros(1, np.int64))


def new_search(vertices: int, arcs: int) -> Search:
    last_arc, reached = np.empty((2, vertices), np.int64)
    cost = np.full(vertices, UNREACHED, np.int64)
    return Search(cost, last_arc, reached, np.zeros(1, np.int64), new_heap(vertices + arcs + 2))


@helper
def restart(search: Search) -> None:
    for index in range(search.reached_count[0]):
        search.cost[search.reached[index]] = UNREACHED
    search.reached_count[0] = search.heap.size[0] = 0


@inlined
def relax(search: Search, vertex: int, cost: int, arc: int) -> None:
    if cost < search.cost[vertex]:
        if search.cost[vertex] == UNREACHED:
            search.reached[search.reached_count[0]] = vertex
            search.reached_count[0] += 1
        search.cost[vertex], search.last_arc[vertex] = cost, arc
        push(search.heap, cost, vertex)


@inlined
def push(heap: Heap, key: int, item: int) -> None:
    _sift_up(heap, heap.size[0], key, item)
    heap.size[0] += 1


@inlined
def pop(heap: Heap) -> tuple[int, int]:
    """Sinking the hole to a leaf and sifting the last entry up from there needs no unpredictable branch."""
    key, item, last, hole, child = heap.key[0], heap.item[0], heap.size[0] - 1, 0, 1
    while child < last:
        child += heap.key[child + 1] < heap.key[child]
        heap.key[hole], heap.item[hole] = heap.key[child], heap.item[child]
        hole, child = child, 2 * child + 1
    _sift_up(heap, hole, heap.key[last], heap.item[last])
    heap.size[0] = last
    return key, item


@inlined
def _sift_up(heap: Heap, hole: int, key: int, item: int) -> None:
    while hole and heap.key[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        heap.key[hole], heap.item[hole] = heap.key[parent], heap.item[parent]
        hole = parent
    heap.key[hole], heap.item[hole] = key, item
