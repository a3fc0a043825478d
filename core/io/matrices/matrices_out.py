"""A scenario's own matrices as the square tables that `read_matrices` reads."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np

from core.io.matrices.points import points_csv
from core.model.own_matrix import MEASURES, MISSING, UNREACHABLE, Measure, OwnMatrix

_POINTS = "matrix-points.csv"
_UNITS = {"distance": "m", "duration": "s"}
"""In these, a step is a tenth."""


def matrix_files(matrices: Sequence[OwnMatrix]) -> tuple[dict[str, bytes], dict[str, Any]]:
    """The files, and the keys of `[distances]` that name them."""
    if not matrices:
        return {}, {}
    points = dict.fromkeys(point for matrix in matrices for point in matrix.points)
    ids = {point: f"P{number}" for number, point in enumerate(points, 1)}
    files, named = {_POINTS: points_csv(ids)}, {}
    for number, matrix in enumerate(matrices, 1):
        own = {f"matrix-{number}-{measure}.csv": measure for measure in MEASURES if getattr(matrix, measure)}
        files |= {name: _square(matrix, measure, [ids[at] for at in matrix.points]) for name, measure in own.items()}
        named[matrix.users] = list(own)
    return files, {"points": _POINTS, "file": named}


def _square(matrix: OwnMatrix, measure: Measure, ids: list[str]) -> bytes:
    import pyarrow as pa  # It is slow to import.
    import pyarrow.csv

    steps, buffer = np.ascontiguousarray(matrix.steps(measure).T), io.BytesIO()
    columns = (pa.array(np.where(own == UNREACHABLE, np.inf, own / 10), mask=own == MISSING) for own in steps)
    pyarrow.csv.write_csv(pa.table([ids, *columns], [f"{measure} ({_UNITS[measure]})", *ids]), buffer)
    return buffer.getvalue()
