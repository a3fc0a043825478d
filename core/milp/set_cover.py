"""The set cover: choosing among known pieces of plans so that every customer is covered."""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

from core.milp.program import Deadline, Expression, Program, Variable, weighted

NODES = 50
MAX_INTEGRAL_COLUMNS = 500
"""Only the columns that the linear relaxation finds most promising enter the integer model."""
SAVING = 1e-6


class Column(NamedTuple):
    home: int
    customers: frozenset[int]
    load: float
    cost: float
    vehicle_type: int = 0
    vehicles: int = 1


class ColumnBound(NamedTuple):
    """Bounds on the chosen columns that start at any of `homes`."""

    homes: Collection[int]
    load: float = math.inf
    fewest: int = 0
    most: float = math.inf
    vehicle_type: int | None = None
    """If given, the bounds are on the vehicles of this type."""


def choose(
    columns: Sequence[Column], start: Sequence[int], limits: Sequence[ColumnBound], time_limit: float | None
) -> list[int] | None:
    """The indices of a choice cheaper than `start` that covers the same customers; None if none is found."""
    deadline = Deadline(time_limit)
    customers = sorted(customer for index in start for customer in columns[index].customers)
    to_beat = math.fsum(columns[index].cost for index in start) - SAVING

    program, picks, cost = _model(columns, customers, limits)
    relaxed = program.relax(cost, deadline.left)
    if relaxed.objective >= to_beat:
        return None
    # A column whose reduced cost exceeds the gap is in no better choice.
    reduced = [relaxed.reduced_costs[pick.name] - relaxed.value(pick) for pick in picks]
    promising = sorted(range(len(columns)), key=reduced.__getitem__)[:MAX_INTEGRAL_COLUMNS]
    kept = sorted({*start, *(index for index in promising if reduced[index] < to_beat - relaxed.objective)})

    program, picks, cost = _model([columns[index] for index in kept], customers, limits)
    by_index = dict(zip(kept, picks, strict=True))
    known = {by_index[index].name: 1.0 for index in start}
    outcome = program.minimise(cost, nodes=NODES, gap=1e-5, time_limit=deadline.left, start=known)
    return [index for index in kept if outcome.count(by_index[index])] if outcome.objective < to_beat else None


def _model(
    columns: Sequence[Column], customers: list[int], limits: Sequence[ColumnBound]
) -> tuple[Program, list[Variable], Expression]:
    program = Program()
    picks = [program.integer(1) for _ in columns]
    covering, based = defaultdict(list), defaultdict(list)
    for pick, column in zip(picks, columns, strict=True):
        based[column.home].append((pick, column))
        for customer in column.customers:
            covering[customer].append((pick, 1))
    for customer in customers:
        visits = weighted(covering[customer])
        program.require(visits >= 1)
    for limit in limits:
        own = [
            (pick, c) for home in limit.homes for pick, c in based[home] if limit.vehicle_type in (None, c.vehicle_type)
        ]
        count = weighted((pick, 1 if limit.vehicle_type is None else column.vehicles) for pick, column in own)
        if limit.load < math.inf:
            program.require(weighted((pick, column.load) for pick, column in own) <= limit.load)
        if limit.fewest:
            program.require(count >= limit.fewest)
        if limit.most < math.inf:
            program.require(count <= limit.most)
    return program, picks, weighted((pick, column.cost) for pick, column in zip(picks, columns, strict=True))
