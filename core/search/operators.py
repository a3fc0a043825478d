"""The one table of operators. The search's dispatch, its switches, its statistics and its tests all come from it.

It imports no compiled code, so that pages and the command line can list the operators without loading numba.
"""

from enum import StrEnum
from typing import NamedTuple


class Kind(StrEnum):
    DESTROY = "destroy"
    REPAIR = "repair"
    INTRA_ROUTE = "move within a route"
    INTER_ROUTE = "move between routes"


class Operator(NamedTuple):
    name: str
    kind: Kind
    function: str = ""
    """As `module:function`, below `core.search`."""
    prior: float = 0.0
    """The default preset shares out its work among the operators of a kind in these proportions, times their scores."""
    strict: bool = False
    """Its iterations may add no violation. A site or a vehicle costs far more than any penalty, so an operator that
    changes them must not pay in violations."""
    in_paper: bool = False
    mixed_fleet: bool = False
    """It is drawn only where a role has several types."""
    on_arrival: bool = False
    """It is drawn only where sites hand over on arrival."""


def _destroy(name: str, function: str, prior: float, **flags: bool) -> Operator:
    return Operator(name, Kind.DESTROY, f"destroy.{function}", prior, **flags)


def _repair(name: str, prior: float, **flags: bool) -> Operator:
    return Operator(name, Kind.REPAIR, f"repair.greedy:{name}", prior, **flags)


def _move(name: str, kind: Kind, module: str) -> Operator:
    return Operator(name, kind, f"local_search.{module}:{name}", in_paper=True)


TABLE = (
    _destroy("adjacent_strings", "edges:adjacent_strings", 1.0),
    _destroy("random", "customers:random_removal", 0.003, in_paper=True),
    _destroy("random_string", "customers:random_string", 0.01, in_paper=True),
    _destroy("furthest", "customers:furthest", 0.003, in_paper=True),
    _destroy("trip_removal", "customers:trip_removal", 0.01),
    _destroy("site_removal", "sites:site_removal", 0.0005, strict=True, in_paper=True),
    _destroy("partial_site_removal", "sites:partial_site_removal", 0.0005, strict=True, in_paper=True),
    _destroy("partial_site_swap", "sites:partial_site_swap", 0.002, strict=True, in_paper=True),
    _destroy("truck_route_removal", "vehicles:truck_route_removal", 0.001, strict=True, in_paper=True),
    _destroy("bike_route_removal", "vehicles:bike_route_removal", 0.002, strict=True, in_paper=True),
    _destroy("site_exchange", "sites:site_exchange", 0.002, strict=True),
    _destroy("supply_shuffle", "sites:supply_shuffle", 0.01, strict=True),
    _destroy("type_change", "fleet_mix:type_change", 0.02, strict=True, mixed_fleet=True),
    _destroy("route_merge", "fleet_mix:route_merge", 0.01, strict=True, mixed_fleet=True),
    _destroy("trip_resupply", "supplies:trip_resupply", 0.1, on_arrival=True),
    _destroy("handover_shift", "supplies:handover_shift", 0.3, on_arrival=True),
    _repair("blinking_greedy", 1.0),
    _repair("greedy", 0.01, in_paper=True),
    _repair("regret", 0.003, in_paper=True),
    _repair("merge_trucks", 0.01, in_paper=True),
    _move("relocate_intra", Kind.INTRA_ROUTE, "intra_route"),
    _move("two_opt", Kind.INTRA_ROUTE, "intra_route"),
    _move("relocate_inter", Kind.INTER_ROUTE, "inter_route"),
    _move("two_opt_star", Kind.INTER_ROUTE, "tails"),
    _move("exchange", Kind.INTER_ROUTE, "inter_route"),
)


def of_kind(*kinds: Kind) -> tuple[Operator, ...]:
    return tuple(operator for kind in kinds for operator in TABLE if operator.kind == kind)


DRAWN = of_kind(Kind.DESTROY, Kind.REPAIR)
"""Those that the roulette wheel draws, one of each kind an iteration, in the order of the engine's records."""
MOVES = of_kind(Kind.INTRA_ROUTE, Kind.INTER_ROUTE)
"""In the order in which they are tried, and of the bits that switch them on."""
INDEX = {operator.name: index for index, operator in enumerate(DRAWN)}
MOVE_BIT = {operator.name: 1 << index for index, operator in enumerate(MOVES)}
FIRST_REPAIR = len(of_kind(Kind.DESTROY))
OPERATOR_COUNT = len(DRAWN)
