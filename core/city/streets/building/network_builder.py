"""Turns raw ways into one vehicle's network: those it may use, strongly connected, joined into links."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from core.city.streets.building.traffic_rules import (
    Passage,
    Tags,
    bike_passage,
    blocks_bike,
    blocks_truck,
    truck_passage,
)
from core.city.streets.building.ways import MapData
from core.city.streets.network import Flags, Integers, Network
from core.model.errors import InputError
from core.model.metric import Floats

_RULES = {"truck": (truck_passage, blocks_truck), "bike": (bike_passage, blocks_bike)}


class Pieces(NamedTuple):
    """The straight stretches from one node of a way to the next. One-way pieces lead from tail to head."""

    tail: Integers
    head: Integers
    two_way: Flags
    stoppable: Flags


def build_network(data: MapData, vehicle: str) -> Network:
    pieces, points = _usable_pieces(data, *_RULES[vehicle])
    if len(points):
        pieces = _strongly_connected(pieces, len(points))
    if not pieces.stoppable.any():
        raise InputError(
            f"The map holds no connected streets on which a {vehicle} may drive and stop. "
            "Use an OpenStreetMap extract with its highways and their nodes, or a larger area."
        )
    first_pieces, polylines = zip(*_chains(pieces, len(points)), strict=True)
    junctions, ends = np.unique([(polyline[0], polyline[-1]) for polyline in polylines], return_inverse=True)
    # Numbering junctions strip by strip keeps neighbours close in memory, which speeds up the searches.
    lon, lat = points[junctions].T
    tail, head = np.argsort(np.lexsort((lon, np.floor(lat * 200))))[ends.reshape(-1, 2)].T
    first_point = np.cumsum([0, *map(len, polylines)])
    kinds = pieces.two_way[list(first_pieces)], pieces.stoppable[list(first_pieces)]
    return Network(points[np.concatenate(polylines)], first_point, tail, head, *kinds)


def _usable_pieces(
    data: MapData, passage_of: Callable[[Tags], Passage | None], blocks: Callable[[Tags], bool]
) -> tuple[Pieces, Floats]:
    """The pieces, and the (lon, lat) of the vertices that they number."""
    blocked = {node for node, tags in data.barriers.items() if blocks(tags)}
    vertices: dict[tuple[int, int], int] = {}

    def vertex(node: int, neighbour: int) -> int:
        """Each side of a barrier gets a vertex of its own: one can drive up to it, but not through."""
        return vertices.setdefault((node, neighbour if node in blocked else node), len(vertices))

    rows = []
    for _, way in sorted(data.ways.items()):
        if passage := passage_of(way.tags):
            for tail, head in pairwise(way.nodes[:: passage.direction or 1]):
                if tail != head and tail in data.points and head in data.points:
                    rows.append((vertex(tail, head), vertex(head, tail), not passage.direction, passage.stoppable))
    columns = np.array(rows, np.int64).reshape(-1, 4).T
    pieces = Pieces(columns[0], columns[1], columns[2] > 0, columns[3] > 0)
    return pieces, np.array([data.points[node] for node, _ in vertices])


def _strongly_connected(pieces: Pieces, vertices: int) -> Pieces:
    """The largest part in which one can get from anywhere to anywhere."""
    tail = np.concatenate([pieces.tail, pieces.head[pieces.two_way]])
    head = np.concatenate([pieces.head, pieces.tail[pieces.two_way]])
    _, part = connected_components(coo_array((np.ones(len(tail)), (tail, head)), (vertices,) * 2), connection="strong")
    inside = part == np.bincount(part).argmax()
    kept = inside[pieces.tail] & inside[pieces.head]
    return Pieces(pieces.tail[kept], pieces.head[kept], pieces.two_way[kept], pieces.stoppable[kept])


def _chains(pieces: Pieces, vertices: int) -> Iterator[tuple[int, list[int]]]:
    """Runs of like pieces from junction to junction, each as its first piece and its vertices."""
    count = len(pieces.tail)
    ends, piece_of_end = np.concatenate([pieces.tail, pieces.head]), np.tile(np.arange(count), 2)
    kind = (2 * pieces.two_way + pieces.stoppable)[piece_of_end]
    degree, kind_sum, piece_sum = (np.bincount(ends, w, vertices).astype(np.int64) for w in (None, kind, piece_of_end))
    is_junction = degree != 2
    is_junction[ends[2 * kind != kind_sum[ends]]] = True
    is_junction[ends[0]] |= not is_junction[ends].any()  # a lone ring

    # Where just two pieces meet, their sum less the one we came by is the one to go on by.
    junction, both = is_junction.tolist(), piece_sum.tolist()
    end_sum, done = (pieces.tail + pieces.head).tolist(), [False] * count
    starts = is_junction[ends] & np.concatenate([np.ones(count, bool), pieces.two_way])
    for start, first in zip(ends[starts].tolist(), piece_of_end[starts].tolist(), strict=True):
        if done[first]:
            continue
        polyline, piece = [start, end_sum[first] - start], first
        while not junction[polyline[-1]]:
            piece = both[polyline[-1]] - piece
            polyline.append(end_sum[piece] - polyline[-1])
        done[first] = done[piece] = True
        yield first, polyline
