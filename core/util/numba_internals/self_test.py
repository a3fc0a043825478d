"""Uses the extension that its argument names as the search does, and ends with status 0 if the results are right."""

import sys
import tempfile
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np

ROW = np.dtype([("count", np.int64), ("mean", np.float64)], align=True)


class Bundle(NamedTuple):
    table: np.ndarray
    rows: np.ndarray
    totals: Any


def _split(number: int, divisor: int) -> tuple[int, float]:
    return number % divisor, number / divisor


def _add_row(bundle: Bundle, index: int) -> None:
    row = bundle.rows[index]
    for column in range(bundle.table.shape[1]):
        rest, share = _split(bundle.table[index, column], 4)
        row["count"] += rest
        row["mean"] += share
    bundle.totals["count"] += row["count"]


def _add_rows(bundle: Bundle) -> bool:
    for index in range(len(bundle.rows)):
        _add_row(bundle, index)
    return bundle.totals["count"] > 0


def subroutines_work() -> bool:
    from core.util.numba_internals.subroutines import by_reference, subroutine

    for function, inline in ((_split, True), (_add_row, False), (_add_rows, False)):
        subroutine(function, inline=inline)
    compiled = numba.njit(nogil=True, error_model="numpy")(lambda bundle: _add_rows(by_reference(bundle)))
    ours, plain = (Bundle(np.arange(15).reshape(3, 5), np.zeros(3, ROW), np.zeros(1, ROW)[0]) for _ in range(2))
    return compiled(ours) == _add_rows(plain) and all(map(np.array_equal, ours, plain))


def cache_works() -> bool:
    from core.util.numba_internals.cache import enable_healing_cache

    def comes_from_cache() -> bool | None:
        compiled = numba.njit(_split)
        enable_healing_cache(compiled)
        return bool(compiled.stats.cache_hits) if compiled(9, 4) == (1, 2.25) else None

    with tempfile.TemporaryDirectory() as folder:
        numba.config.CACHE_DIR = folder  # type: ignore[attr-defined]
        hits = [comes_from_cache(), comes_from_cache()]
        for file in Path(folder).rglob("*.nb?"):
            file.write_bytes(b"damaged")
        return [*hits, comes_from_cache()] == [False, True, False]


if __name__ == "__main__":
    sys.exit(not {"subroutines": subroutines_work, "cache": cache_works}[sys.argv[1]]())
