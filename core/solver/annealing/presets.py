"""Sets an engine up for a method: which operators, with which parameters, at which temperatures."""

import math
from typing import NamedTuple

import numpy as np

from core.search import parameters as op
from core.search.engine import Engine
from core.search.state.solution import BIKE, LATE
from core.solver.annealing.subproblem import NEIGHBOURS, SubProblem
from core.solver.method import DESTROY, MOVES, REPAIR, Method

OPERATORS = (*DESTROY, *REPAIR, "no_local_search", "local_search")
"""In the order of the engine's operator table."""

PRIORS = {
    "adjacent_strings": 1.0, "random": 0.003, "random_string": 0.01, "furthest": 0.003, "site_removal": 0.0005,
    "partial_site_removal": 0.0005, "partial_site_swap": 0.002, "truck_route_removal": 0.001,
    "bike_route_removal": 0.002, "site_exchange": 0.002, "supply_shuffle": 0.01,
    "blinking_greedy": 1.0, "greedy": 0.01, "regret": 0.003, "merge_trucks": 0.01,
    "no_local_search": 1.0, "local_search": 0.02,
}  # fmt: skip
"""The default's operators are drawn in these proportions, times their score for each unit of work."""

DEFAULT = {
    "removals": 12, "longest_string": 10, "most_removals": 25, "blink": 0.01, "feasible_share": 0.7, "penalty_step": 1.2,
    "focus": 0.2, "move_neighbours": 10, "memory": 0.999, "per_work": True, "adapt_every": 200,
    "new_best_score": 10, "improved_score": 5, "accepted_score": 1,
}  # fmt: skip
PAPER = DEFAULT | {"memory": 0.8, "per_work": False, "adapt_every": 1, "search_whole_routes": True}
PAPER_NEIGHBOUR_SHARE = 0.2
REANCHOR = 0.3
POLISH_GAIN = 2.0
NEIGHBOURS_TRIED = 20


class Regime(NamedTuple):
    """Temperatures are in drives to a near neighbour; weights in such drives for each mean order or drive of excess."""

    hot: float
    cold: float
    least_weight: float
    first_weight: float
    reuse_emptied: float


ROUTING = Regime(hot=2.5, cold=0.04, least_weight=0.05, first_weight=2.0, reuse_emptied=0.5)
PACKING = Regime(hot=1.0, cold=0.04, least_weight=1.0, first_weight=10.0, reuse_emptied=1.0)
"""Where every vehicle is full, excess takes long to drain, so it must never come cheap."""
GREATEST_WEIGHT = 100.0


class Cooling(NamedTuple):
    hot: float
    cold: float
    linear: bool = False

    def at(self, progress: float) -> float:
        if self.linear:
            return self.hot + (self.cold - self.hot) * progress
        return self.hot * (self.cold / self.hot) ** progress

    def between(self, start: float, end: float) -> "Cooling":
        return Cooling(self.at(start), self.at(end), self.linear)


def cooling_for(method: Method, subproblem: SubProblem, heat: float) -> Cooling:
    if method.preset == "paper":
        return Cooling(10.0, 1.0, linear=True)
    regime = PACKING if subproblem.is_packing else ROUTING
    return Cooling(max(heat * regime.hot, regime.cold) * subproblem.hop_cost, regime.cold * subproblem.hop_cost)


def neighbour_count(method: Method, customers: int) -> int:
    return max(NEIGHBOURS, math.ceil(PAPER_NEIGHBOUR_SHARE * customers)) if method.preset == "paper" else NEIGHBOURS


def configure(engine: Engine, subproblem: SubProblem, method: Method) -> None:
    params, paper = engine.params, method.preset == "paper"
    regime = PACKING if subproblem.is_packing else ROUTING
    for name, value in (PAPER if paper else DEFAULT).items():
        params[name] = value
    customers = len(subproblem.nodes) - subproblem.first_customer
    if paper:
        params.most_removals, params.move_neighbours = customers, math.ceil(PAPER_NEIGHBOUR_SHARE * customers)
    if not method.uses("adaptive_weights"):
        params.memory = 1.0
    params.polish_gain = POLISH_GAIN * subproblem.hop_cost
    engine.state.totals.neighbours_tried = params.move_neighbours if paper else NEIGHBOURS_TRIED
    params.soft = method.uses("soft_limits")
    params.reanchor = REANCHOR * (method.uses("reanchor") and subproblem.first_customer > 1)
    params.reuse_emptied = 0.0 if paper else regime.reuse_emptied
    params.moves = sum(1 << bit for bit, move in enumerate(MOVES) if method.uses(move))

    operators = engine.operators
    operators.prior = [method.uses(name) * (1.0 if paper else PRIORS[name]) for name in OPERATORS]
    operators.prior[op.LOCAL_SEARCH] *= params.moves != 0
    operators.prior[op.NO_LOCAL_SEARCH] *= not (paper and params.moves)
    operators.score, operators.work = 1.0, 1.0 if paper else 16.0

    limits, demand = engine.state.penalties, engine.instance.nodes.demand[BIKE, subproblem.first_customer :]
    scale = np.full(len(limits), subproblem.hop_cost / (demand.mean() or 1.0))
    scale[LATE : LATE + 2] = subproblem.hop_cost / subproblem.hop_minutes
    limits.floor, limits.weight = regime.least_weight * scale, regime.first_weight * scale
    limits.ceiling = GREATEST_WEIGHT * scale
