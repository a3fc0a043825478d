"""The legs of an instance that states them one by one, as an own matrix on a plane."""

import numpy as np

from core.model.errors import InputError
from core.model.metric import Floats
from core.model.own_matrix import ALL, MAX_POINTS, STEPS, UNREACHABLE, OwnMatrix, pack

_LONGEST = (UNREACHABLE - 1) // STEPS["distance"]
_DECIMALS = 3


def checked_legs(weights: Floats, nodes: int) -> Floats:
    if nodes > MAX_POINTS:
        raise InputError(f"its matrix has {nodes:,} nodes. Give at most {MAX_POINTS:,}.")
    if weights.size != nodes**2:
        raise InputError(f"EDGE_WEIGHT_SECTION has {weights.size:,} legs for {nodes:,} nodes. Give {nodes**2:,}.")
    legs = np.where(np.eye(nodes, dtype=bool), 0.0, weights.reshape(nodes, nodes))
    if not ((legs >= 0) & (legs <= _LONGEST)).all():
        raise InputError(f"EDGE_WEIGHT_SECTION has a leg that is not from 0 to {_LONGEST:,}. Correct or rescale it.")
    return legs


def laid_out(legs: Floats) -> Floats:
    """Rows of x and y whose distances come close to the legs, by classical multidimensional scaling."""
    squares = ((legs + legs.T) / 2) ** 2
    centred = squares - squares.mean(0) - squares.mean(1)[:, None] + squares.mean()
    values, vectors = np.linalg.eigh(-centred / 2)
    xy = vectors[:, :-3:-1] * np.sqrt(values[:-3:-1].clip(0))
    return xy * np.where(xy[0] < 0, -1, 1)  # An eigenvector's sign is arbitrary.


def apart(xy: Floats) -> Floats:
    """A matrix knows its nodes by their coordinates, so those that share a point move a little."""
    points: dict[tuple[float, float], None] = {}
    for x, y in xy.round(_DECIMALS).tolist():
        while (x, y) in points:
            x = round(x + max(10**-_DECIMALS, abs(x) * 1e-9), _DECIMALS)
        points[x, y] = None
    return np.array(list(points)) + 0.0


def own_matrix(legs: Floats, xy: Floats) -> OwnMatrix:
    return OwnMatrix(ALL, "EDGE_WEIGHT_SECTION", tuple((x, y) for x, y in xy.tolist()), pack(legs, "distance"))
