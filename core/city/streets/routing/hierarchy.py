"""A contraction hierarchy, arranged for searches that only climb, and kept on disk once it is built."""

import contextlib
import hashlib
import os
import zlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from core.city.streets.network import Integers
from core.city.streets.routing.contraction import Arcs, contract
from core.config.environment import settings
from core.files.storage import prune, write_whole
from core.util.paths import home

SMALLEST_FILE_ARCS = 2_000
"""Smaller graphs are contracted again faster than a folder full of them is tidied."""
_FILE_VERSION = b"1"


class Upward(NamedTuple):
    """Each vertex's arcs to, or from, vertices of higher rank: those from `start[v]` up to `start[v + 1]`."""

    start: Integers
    higher: Integers
    cost: Integers
    arc: Integers


class Hierarchy(NamedTuple):
    """Its vertices are numbered by rank."""

    rank: Integers
    """By vertex of the given graph."""
    arcs: Arcs
    leaving: Upward
    arriving: Upward


def hierarchy_of(vertices: int, tail: Integers, head: Integers, cost: Integers) -> Hierarchy:
    digest = hashlib.sha256(_FILE_VERSION + np.concatenate([[vertices], tail, head, cost]).astype("<i8").tobytes())
    path = home() / "distances" / f"{digest.hexdigest()[:32]}.hierarchy"
    if (cells := _read(path)) is None:
        rank, arcs = contract(vertices, tail, head, cost)
        cells = np.concatenate([rank, rank[arcs.tail], rank[arcs.head], arcs.cost, arcs.first, arcs.second])
        if len(tail) >= SMALLEST_FILE_ARCS:
            _write(path, cells)
    arcs = Arcs(*cells[vertices:].reshape(len(Arcs._fields), -1))
    leaving, arriving = _upward(vertices, arcs, arcs.tail, arcs.head), _upward(vertices, arcs, arcs.head, arcs.tail)
    return Hierarchy(cells[:vertices], arcs, leaving, arriving)


def _upward(vertices: int, arcs: Arcs, lower: Integers, higher: Integers) -> Upward:
    climbing = np.flatnonzero(lower < higher)
    climbing = climbing[np.argsort(lower[climbing], kind="stable")]
    start = np.searchsorted(lower[climbing], np.arange(vertices + 1))
    return Upward(start, higher[climbing], arcs.cost[climbing], climbing)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4, "little")


def _read(path: Path) -> Integers | None:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    if len(content) <= 4 or content[:4] != _checksum(cells := content[4:]):
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # the files used longest ago go first
    return np.frombuffer(cells, "<i8").astype(np.int64)


def _write(path: Path, cells: Integers) -> None:
    """A full or read-only folder only costs time."""
    content = cells.astype("<i8").tobytes()
    with contextlib.suppress(OSError):
        write_whole(path, _checksum(content) + content)
    prune(path.parent, settings().max_cache_mb, settings().keep_days)
