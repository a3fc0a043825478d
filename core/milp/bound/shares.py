"""What each type of vehicle takes on in sum, however the customers are shared out, with no variable for a customer."""

from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from core.milp.bound.workload import Amounts, Workload
from core.milp.program import Expression, Program, total
from core.model.metric import Floats

TANGENTS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 1.0)
"""The quantiles at which one sum over a type's customers is bounded by another."""
FEW_TANGENTS, MANY_TYPES = (0.0, 0.5, 1.0), 8
STEEPEST = 1e4
"""Steeper tangents would only unsettle the solver."""
MOST_GROUPS = 50


def share_out(program: Program, works: list[Workload]) -> list[Amounts[Expression]]:
    """For each type, the sums over its customers."""
    able = np.array([work.able for work in works])
    shared = able.sum(axis=0) > 1
    contested = [[amount[work.able & shared] for amount in work.amounts] for work in works]
    if len(works) == 2:
        taken = _two_ways(program, *contested)
    else:
        quantiles = TANGENTS if len(works) <= MANY_TYPES else FEW_TANGENTS
        taken = [_subset_sums(program, amounts, quantiles) for amounts in contested]
    sums = []
    for work, parts in zip(works, taken, strict=True):
        alone = (float(amount[work.able & ~shared].sum()) for amount in work.amounts)
        sums.append(Amounts(*(part + own for part, own in zip(parts, alone, strict=True))))

    # Together, a group of types takes on at least the customers who admit no other type.
    groups = [(group, ~able[~group].any(axis=0)) for group in _groups(works, able[:, shared])]
    for column in range(len(Amounts._fields)):
        least = np.where(able, [work.amounts[column] for work in works], np.inf).min(axis=0)
        for group, theirs in groups:
            if needed := float(least[theirs].sum()):
                program.require(total(sums[index][column] for index in np.flatnonzero(group)) * (1 / needed) >= 1)
    return sums


def _two_ways(program: Program, first: list[Floats], second: list[Floats]) -> list[list[Expression]]:
    """Of two types, the second takes just what the first leaves, which ties each one's sums to the other's."""
    distinct = {amount.tobytes(): amount for amount in first + second}
    sums = dict(zip(distinct, _subset_sums(program, list(distinct.values()), TANGENTS), strict=True))
    return [[sums[a.tobytes()] for a in first], [float(a.sum()) - sums[a.tobytes()] for a in second]]


def _groups(works: list[Workload], able: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """[group, type]: all types, each role, and the commonest choices that customers have."""
    choices, counts = np.unique(able.T, axis=0, return_counts=True)
    trucks = np.array([work.vehicle.role == "truck" for work in works])
    common = choices[np.argsort(-counts, kind="stable")[:MOST_GROUPS]]
    return np.unique(np.vstack([trucks, ~trucks, np.ones_like(trucks), common]), axis=0)


def _subset_sums(program: Program, amounts: list[Floats], quantiles: tuple[float, ...]) -> list[Expression]:
    """The sums of each amount over one unknown subset of the customers.

    For any subset and slope s, sum(a) <= s * sum(b) + the total of max(a - s * b, 0): a fractional knapsack's tangent.
    """
    totals = [float(amount.sum()) for amount in amounts]
    shares = [program.real(1 if whole else 0) for whole in totals]
    scaled = [(share, amount / whole) for share, amount, whole in zip(shares, amounts, totals, strict=True) if whole]
    for (gain, gains), (price, prices) in permutations(scaled, 2):
        priced = prices > 0
        for slope in np.unique(np.quantile(gains[priced] / prices[priced], quantiles).round(3)).tolist():
            if 0 < slope < STEEPEST:
                program.require(gain <= slope * price + float(np.maximum(gains - slope * prices, 0).sum()))
    return [whole * share for share, whole in zip(shares, totals, strict=True)]
