"""Distance matrices by a digest of what they were computed from: in memory, and on disk where that is possible."""

import contextlib
import os
import threading
import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
from cachetools import LRUCache

from core.config.environment import settings
from core.files.storage import prune, write_whole
from core.util.paths import home

MEMORY_BYTES = 128 * 2**20
SMALLEST_FILE_CELLS = 10_000
"""Smaller matrices are found again faster than a folder full of them is tidied."""

_memory: LRUCache[str, np.ndarray] = LRUCache(MEMORY_BYTES, getsizeof=lambda matrix: matrix.nbytes + 500)
_memory_lock = threading.Lock()
_work_locks = [threading.Lock() for _ in range(64)]


def remembered(key: str) -> np.ndarray | None:
    """The matrix if it is in memory."""
    with _memory_lock:
        return _memory.get(key)


def cached_matrix(key: str, shape: tuple[int, int], compute: Callable[[], np.ndarray]) -> np.ndarray:
    """A read-only int32 matrix. Threads that want the same one wait for the first to compute it."""
    with _work_locks[hash(key) % len(_work_locks)]:
        if (matrix := remembered(key)) is not None:
            return matrix
        path = home() / "distances" / f"{key}.matrix"
        if (matrix := _read(path, shape)) is None:
            matrix = np.ascontiguousarray(compute(), "<i4")
            matrix.flags.writeable = False
            _write(path, matrix)
        with _memory_lock, contextlib.suppress(ValueError):  # larger than the whole cache
            _memory[key] = matrix
        return matrix


def forget_matrices() -> None:
    """Empty the memory, as a restart would."""
    with _memory_lock:
        _memory.clear()


def _checksum(cells: bytes | memoryview) -> bytes:
    return zlib.crc32(cells).to_bytes(4, "little")


def _read(path: Path, shape: tuple[int, int]) -> np.ndarray | None:
    try:
        content = memoryview(path.read_bytes())
    except OSError:
        return None
    if len(content) != 4 + 4 * shape[0] * shape[1] or content[:4] != _checksum(content[4:]):
        return None
    with contextlib.suppress(OSError):
        os.utime(path)  # the files used longest ago go first
    return np.frombuffer(content[4:], "<i4").reshape(shape)


def _write(path: Path, matrix: np.ndarray) -> None:
    """A full or read-only folder only costs time."""
    if matrix.size >= SMALLEST_FILE_CELLS:
        with contextlib.suppress(OSError):
            write_whole(path, _checksum(matrix.data) + matrix.tobytes())
        prune(path.parent, settings().max_cache_mb, settings().keep_days)
