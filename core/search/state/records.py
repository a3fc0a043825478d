"""numpy's structured arrays, in which compiled code keeps named fields."""

from typing import Any

import numpy as np

Record = Any
Records = Any
"""Structured scalars and arrays, whose fields no type checker can see."""

NONE = -1
"""In place of a node, a route, a position or a vehicle type."""


def record_type(**fields: type | str) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


def records(shape: int | tuple[int, ...], dtype: np.dtype) -> Records:
    return np.zeros(shape, dtype).view(np.recarray)
