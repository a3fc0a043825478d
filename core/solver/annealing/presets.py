"""Sets an engine up for a method: which operators, with which parameters, at which temperatures."""

import math
from typing import NamedTuple

import numpy as np

from core.search.engine import Engine
from core.search.operators import DRAWN, INDEX, MOVE_BIT
from core.search.state.instance import ANY_TYPE
from core.search.state.solution import LATE, RANGE
from core.solver.annealing.subproblem import NEIGHBOURS, SubProblem
from core.solver.method import Method

DEFAULT = {
    "removals": 12, "longest_string": 10, "most_removals": 25, "blink": 0.01, "move_neighbours": 10,
    "long_route": 36, "full_scans": 0.03,
    "feasible_share": 0.7, "penalty_step": 1.2, "boost_growth": 1.1, "focus": 0.2,
    "memory": 0.999, "per_work": True, "adapt_every": 200,
    "new_best_score": 10, "improved_score": 5, "accepted_score": 1,
}  # fmt: skip
ROLLBACK = {"longest_excursion": 100, "excursion_focus": 0.9, "feasible_share": 0.9}
"""For problems without clocks. Lateness drains by itself, while excess load can stay stuck among full routes."""
ROLLBACK_ABOVE = 300
"""Customers. Fewer soon keep all limits again by themselves, and gain from the longer excursions."""
FIRST_WORK = 16.0
"""What an operator is assumed to cost, in insertions, until it has been measured."""
PAPER = DEFAULT | {"full_scans": 1.0, "memory": 0.8, "per_work": False, "adapt_every": 1, "search_whole_routes": True}
PAPER_NEIGHBOUR_SHARE = 0.2
REANCHOR, REFIT = 0.3, 0.1
LOAD_PRICE, LOAD_PRICE_UNTIL = 100.0, 0.6
"""While customers are unserved, carrying a mean order costs this many hops, for this share of a run."""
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
SHORT_TRIP = 12
"""Trips with room for more stops start hotter: their shapes cost many hops to change. Clocks keep trips short."""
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
    by_load = not (subproblem.is_packing or subproblem.instance.rules.timed)
    scale = max(1.0, by_load * subproblem.trip_stops / SHORT_TRIP) ** 0.25
    hot, cold = regime.hot * scale * min(heat, scale), regime.cold * scale
    return Cooling(max(hot, cold) * subproblem.hop_cost, cold * subproblem.hop_cost)


def neighbour_count(method: Method, customers: int) -> int:
    return max(NEIGHBOURS, math.ceil(PAPER_NEIGHBOUR_SHARE * customers)) if method.preset == "paper" else NEIGHBOURS


def configure(engine: Engine, subproblem: SubProblem, method: Method) -> None:
    params, paper = engine.params, method.preset == "paper"
    regime = PACKING if subproblem.is_packing else ROUTING
    customers = len(subproblem.nodes) - subproblem.first_customer
    rolls_back = customers > ROLLBACK_ABOVE and not engine.instance.rules.timed
    for name, value in (PAPER if paper else DEFAULT | (ROLLBACK if rolls_back else {})).items():
        params[name] = value
    if paper:
        params.most_removals, params.move_neighbours = customers, math.ceil(PAPER_NEIGHBOUR_SHARE * customers)
    if subproblem.is_packing and subproblem.staggered:
        # A full route has few positions at the right hour, and they need not be beside a neighbour.
        params.full_scans = 1.0
    if not method.uses("adaptive_weights"):
        params.memory = 1.0
    params.polish_gain = POLISH_GAIN * subproblem.hop_cost
    engine.state.totals.neighbours_tried = params.move_neighbours if paper else NEIGHBOURS_TRIED
    params.soft = method.uses("soft_limits")
    params.reanchor = REANCHOR * (method.uses("reanchor") and subproblem.first_customer > subproblem.first_site)
    mixed = bool(engine.instance.rules.mixed)
    params.refit = REFIT * (method.uses("refit") and mixed)
    params.reuse_emptied = 0.0 if paper else regime.reuse_emptied
    params.moves = sum(bit for move, bit in MOVE_BIT.items() if method.uses(move))

    operators = engine.operators
    operators.prior = [method.uses(operator.name) * (1.0 if paper else operator.prior) for operator in DRAWN]
    operators.prior[operators.mixed_fleet] *= mixed
    operators.prior[INDEX["local_search"]] *= params.moves != 0
    operators.prior[INDEX["no_local_search"]] *= not (paper and params.moves)
    operators.score, operators.work = 1.0, 1.0 if paper else FIRST_WORK

    penalties, demand = engine.state.penalties, engine.instance.nodes.demand[ANY_TYPE, subproblem.first_customer :]
    scale = np.full(len(penalties), subproblem.hop_cost / (demand.mean() or 1.0))
    scale[LATE : LATE + 2] = subproblem.hop_cost / subproblem.hop_minutes
    params.load_price = LOAD_PRICE * subproblem.hop_cost / (demand.mean() or 1.0)
    scale[RANGE] = subproblem.hop_cost / subproblem.hop_km
    penalties.floor, penalties.weight = regime.least_weight * scale, regime.first_weight * scale
    penalties.ceiling = GREATEST_WEIGHT * scale
