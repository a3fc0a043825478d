"""Turns raw ways into one vehicle's network: those it may use, strongly connected, joined into links."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from core.city.geometry import flat_scale, metres_between
from core.city.streets.building.size_limits import BIKE_SIZE, TRUCK_SIZE, Size
from core.city.streets.building.traffic_rules import (
    Access,
    bike_at_barrier,
    bike_passage,
    strictest,
    truck_at_barrier,
    truck_passage,
)
from core.city.streets.building.ways import MapData
from core.city.streets.network import CutOff, Flags, Integers, Network
from core.model.errors import InputError
from core.model.metric import Floats

WALKABLE_PART_METRES = 1000
"""Into a cut-off part with less street than this, such as a yard behind a gate, parcels are carried."""
FRAGMENT_METRES = 300
"""A part that no way at all leads to is an island, unless it has less street than this: then the map has a gap."""
_MARK_METRES = 20
USUAL_SIZES = {"truck": TRUCK_SIZE, "bike": BIKE_SIZE}
_RULES = {"truck": (truck_passage, truck_at_barrier), "bike": (bike_passage, bike_at_barrier)}


class Pieces(NamedTuple):
    """The straight stretches from one node of a way to the next. One-way pieces lead from tail to head."""

    tail: Integers
    head: Integers
    two_way: Flags
    stoppable: Flags
    local: Flags
    kmh: Floats
    metres: Floats

    def where(self, kept: Flags) -> "Pieces":
        return Pieces._make(column[kept] for column in self)


def build_networks(data: MapData) -> tuple[Network, Network]:
    """The truck's and the bike's. Bikes start where trucks supply them, so their part meets the trucks'."""
    land = _joined_by_any_way(data)
    truck, nodes = _network(data, "truck", USUAL_SIZES["truck"], land, np.empty(0, np.int64))
    return truck, _network(data, "bike", USUAL_SIZES["bike"], land, nodes)[0]


def network_for(data: MapData, vehicle: str, size: Size, usual: Network) -> Network:
    """For a vehicle of this size: the part that shares most with the `usual` one, or that itself if no rule differs."""
    passage_of, at_barrier = _RULES[vehicle]
    distinct = {id(tags): tags for way in data.ways.values() for tags in (way.tags, *way.variants)}.values()
    same_ways = all(passage_of(tags, size) == passage_of(tags) for tags in distinct)
    if same_ways and all(at_barrier(tags, size) == at_barrier(tags) for tags in data.barriers.values()):
        return usual
    shared = set(map(tuple, usual.points.tolist()))
    anchors = np.array([node for node, point in data.points.items() if point in shared], np.int64)
    return _network(data, vehicle, size, _joined_by_any_way(data), anchors)[0]


def _network(
    data: MapData, vehicle: str, size: Size, land: dict[int, int], anchors: Integers
) -> tuple[Network, Integers]:
    """The network, and the ids of its nodes."""
    usable, nodes = _usable_pieces(data, vehicle, size)
    kept = _strongly_connected(usable, np.isin(nodes, anchors))
    pieces = usable.where(kept)
    if not pieces.stoppable.any():
        raise InputError(
            f"The map holds no connected streets on which a {vehicle} may drive and stop. "
            "Use an OpenStreetMap extract with its highways and their nodes, or a larger area."
        )
    points = np.array([data.points[node] for node in nodes.tolist()])
    lands = np.array([land[node] for node in nodes.tolist()])
    cut_off = _cut_off(usable.where(~kept), points, lands == lands[pieces.tail[0]])
    return _linked(pieces, points, cut_off), nodes[pieces.tail]


def _usable_pieces(data: MapData, vehicle: str, size: Size) -> tuple[Pieces, Integers]:
    """The pieces, and the node of each vertex that they number."""
    passage_of, at_barrier = _RULES[vehicle]
    barriers = {node: at_barrier(tags, size) for node, tags in data.barriers.items()}
    blocked, guarded = ({n for n, own in barriers.items() if own == kind} for kind in (Access.CLOSED, Access.LOCAL))
    vertices: dict[tuple[int, int], int] = {}

    def vertex(node: int, neighbour: int) -> int:
        """Each side of a barrier gets a vertex of its own: one can drive up to it, but not through."""
        return vertices.setdefault((node, neighbour if node in blocked else node), len(vertices))

    rows = []
    for _, way in sorted(data.ways.items()):
        if passage := strictest([passage_of(tags, size) for tags in (way.tags, *way.variants)]):
            direction, stoppable, local, kmh = passage
            for tail, head in pairwise(way.nodes[:: direction or 1]):
                if tail != head and tail in data.points and head in data.points:
                    kind = not direction, stoppable, local or tail in guarded or head in guarded
                    ends = *data.points[tail], *data.points[head]
                    rows.append((vertex(tail, head), vertex(head, tail), *kind, kmh, *ends))
    table = np.array(rows, np.float64).reshape(-1, 10)
    (tails, heads), (two_ways, stoppables, locals_) = table.T[:2].astype(np.int64), table.T[2:5] > 0
    metres = metres_between(table[:, 6:8], table[:, 8:])
    pieces = Pieces(tails, heads, two_ways, stoppables, locals_, table[:, 5], metres)
    return pieces, np.array([node for node, _ in vertices], np.int64)


def _parts(tail: Integers, head: Integers, vertices: int, connection: str) -> Integers:
    return connected_components(coo_array((np.ones(len(tail)), (tail, head)), (vertices,) * 2), True, connection)[1]


def _joined_by_any_way(data: MapData) -> dict[int, int]:
    """For each node, a number that it shares with all that one could walk to."""
    pairs = np.array([pair for way in data.ways.values() for pair in pairwise(way.nodes)], np.int64)
    nodes, ends = np.unique(pairs, return_inverse=True)
    tail, head = ends.reshape(-1, 2).T
    return dict(zip(nodes.tolist(), _parts(tail, head, len(nodes), "weak").tolist(), strict=True))


def _strongly_connected(pieces: Pieces, anchored: Flags) -> Flags:
    """The pieces of a part in which one can get from anywhere to anywhere: that with most anchors, then the largest."""
    if not len(anchored):
        return np.zeros(0, bool)
    tail = np.concatenate([pieces.tail, pieces.head[pieces.two_way]])
    head = np.concatenate([pieces.head, pieces.tail[pieces.two_way]])
    part = _parts(tail, head, len(anchored), "strong")
    size = np.bincount(part)
    inside = part == ((size > 1) * np.bincount(part, anchored) * len(part) + size).argmax()
    return inside[pieces.tail] & inside[pieces.head]


def _cut_off(lost: Pieces, points: Floats, on_mainland: Flags) -> CutOff:
    part = _parts(lost.tail, lost.head, len(points), "weak")[lost.tail]
    metres = np.bincount(part, lost.metres * lost.stoppable)[part]
    least = np.where(on_mainland[lost.tail], WALKABLE_PART_METRES, FRAGMENT_METRES)
    remote = lost.where(lost.stoppable & (metres >= least))
    scale = flat_scale(float(np.median(points[:, 1])))
    lines = shapely.linestrings(np.stack([points[remote.tail], points[remote.head]], axis=1) * scale)
    marks = shapely.get_coordinates(shapely.segmentize(lines, _MARK_METRES)) / scale
    return CutOff(float(lost.metres.sum()) / 1000, np.unique(marks.round(5), axis=0))


def _linked(pieces: Pieces, points: Floats, cut_off: CutOff) -> Network:
    chains, polylines = zip(*_chains(pieces, len(points)), strict=True)
    junctions, ends = np.unique([(polyline[0], polyline[-1]) for polyline in polylines], return_inverse=True)
    # Numbering junctions strip by strip keeps neighbours close in memory, which speeds up the searches.
    lon, lat = points[junctions].T
    tail, head = np.argsort(np.lexsort((lon, np.floor(lat * 200))))[ends.reshape(-1, 2)].T
    first_point = np.cumsum([0, *map(len, polylines)])
    first = [chain[0] for chain in chains]
    kmh = pieces.kmh[first]
    two_way, stoppable, local = pieces.two_way[first], pieces.stoppable[first], pieces.local[first]
    return Network(points[np.concatenate(polylines)], first_point, tail, head, two_way, stoppable, local, kmh, cut_off)


def _chains(pieces: Pieces, vertices: int) -> Iterator[tuple[list[int], list[int]]]:
    """Runs of like pieces from junction to junction, each as its pieces and its vertices."""
    count = len(pieces.tail)
    ends, piece_of_end = np.concatenate([pieces.tail, pieces.head]), np.tile(np.arange(count), 2)
    speed = np.unique(pieces.kmh, return_inverse=True)[1]
    kind = (8 * speed + 4 * pieces.local + 2 * pieces.two_way + pieces.stoppable)[piece_of_end]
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
        polyline, chain = [start, end_sum[first] - start], [first]
        while not junction[polyline[-1]]:
            chain.append(both[polyline[-1]] - chain[-1])
            polyline.append(end_sum[chain[-1]] - polyline[-1])
        done[first] = done[chain[-1]] = True
        yield chain, polyline
