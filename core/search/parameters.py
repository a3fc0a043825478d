"""What the caller sets before a batch of iterations, and what the search reports of its operators."""

from dataclasses import dataclass, fields
from typing import cast

from core.search.state.records import record_type

NEW_BEST, IMPROVED, ACCEPTED, REJECTED = range(4)
"""The outcomes of an iteration."""

OPERATOR = record_type(
    prior=float,  # 0 switches it off
    strict=bool, mixed_fleet=bool,
    score=float, work=float,  # moving averages
    probability=float,
    calls=int, new_best=int, improved=int, accepted=int,
)  # fmt: skip


@dataclass(frozen=True)
class Parameters:
    """The defaults are those of the default method."""

    removals: float = 10
    """String removal takes out about so many customers."""
    longest_string: float = 10
    """It takes at most so many from one route."""
    most_removals: int = 25
    """The paper's operators take out at most so many."""
    exchange_chance: float = 0.2
    """In this share of the string removals, two edges are exchanged first."""
    move_neighbours: int = 10
    """A move pairs a customer with so many of its nearest neighbours."""
    moves: int = 0
    """The bits of the moves that are switched on."""
    local_search: bool = False
    """Whether local search follows each repair."""
    blink: float = 0.01
    """The blinking greedy overlooks this share of the positions."""
    reuse_chance: float = 0.5
    """The chance that the repair may use an emptied bike without paying for it again."""
    refit_chance: float = 0.1
    """The chance that the routes of an iteration then look for a cheaper vehicle type."""
    soft: bool = True
    """Whether limits may be broken, at a price."""
    feasible_share: float = 0.8
    """The penalty of each limit adapts, so that it holds in this share of the iterations."""
    penalty_step: float = 1.2
    """An update changes a penalty by less than this factor."""
    focus: float = 0.5
    """While a limit is broken, this share of the removals starts at a route that is at fault."""
    memory: float = 0.999
    """An operator's score keeps this share of its value at each use."""
    per_work: bool = True
    """Whether operators that take more work are drawn less often."""


PARAMETERS = record_type(
    **{field.name: cast(type, field.type) for field in fields(Parameters)},
    temperature=float,
    load_price=float,  # for a unit of demand served, while customers are unserved
    longest_excursion=int,  # after so many iterations beyond a limit, the search goes back to its checkpoint
    iterations=int, feasible_at=int,  # counted by the search
)  # fmt: skip
