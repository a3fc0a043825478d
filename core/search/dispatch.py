"""Turns the table of operators into compiled branches. numba cannot cache a kernel that is passed functions."""

import pkgutil
from collections.abc import Callable, Sequence
from typing import Any

from core.search.operators import INDEX, MOVE_BIT, Kind, Operator, of_kind
from core.search.state.instance import Instance
from core.search.state.records import Record
from core.search.state.solution import State
from core.util.jit import inlined


def _resolve(operator: Operator) -> Callable[..., Any]:
    return pkgutil.resolve_name(f"core.search.{operator.function}")


def _named(function: Callable[..., Any], operator: Operator) -> Callable[..., Any]:
    """Compiled symbols are named after their functions, so closures must differ in name."""
    function.__qualname__ += f"_{operator.name}"
    return inlined(function)


@inlined
def _no_operator(chosen: int, instance: Instance, state: State, params: Record) -> None:
    pass


@inlined
def _no_move(moves: int, instance: Instance, state: State, customer: int, other: int) -> float:
    return 0.0


def _switch(operators: Sequence[Operator]) -> Callable[..., Any]:
    """Applies the operator whose index is `chosen`."""
    if not operators:
        return _no_operator
    index, function, others = INDEX[operators[0].name], _resolve(operators[0]), _switch(operators[1:])

    def apply(chosen: int, instance: Instance, state: State, params: Record) -> None:
        if chosen == index:
            function(instance, state, params)
        else:
            others(chosen, instance, state, params)

    return _named(apply, operators[0])


def _first_gain(operators: Sequence[Operator]) -> Callable[..., Any]:
    """Tries the moves whose bits are set until one gains, and returns that gain or 0."""
    if not operators:
        return _no_move
    bit, function, others = MOVE_BIT[operators[0].name], _resolve(operators[0]), _first_gain(operators[1:])

    def attempt(moves: int, instance: Instance, state: State, customer: int, other: int) -> float:
        gain = function(instance, state, customer, other) if moves & bit else 0.0
        return gain if gain else others(moves, instance, state, customer, other)

    return _named(attempt, operators[0])


apply_destroy = _switch(of_kind(Kind.DESTROY))
apply_repair = _switch(of_kind(Kind.REPAIR))
try_intra_route = _first_gain(of_kind(Kind.INTRA_ROUTE))
try_inter_route = _first_gain(of_kind(Kind.INTER_ROUTE))
