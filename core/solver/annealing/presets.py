"""Sets an engine up for a method: which operators, with which parameters, at which temperatures.

Temperatures and penalties are measured in neighbour costs, which makes them fit any city and any prices.
"""

import math
from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np

from core.search.engine import Engine
from core.search.operators import DRAWN, MOVE_BIT
from core.search.parameters import Parameters
from core.search.state.instance import ANY_TYPE
from core.search.state.solution import LATE, RANGE
from core.solver.annealing.subproblem import NEIGHBOURS, SubProblem
from core.solver.method import Method

NEIGHBOURS_TRIED = 20
"""An insertion tries the positions beside so many of a customer's nearest neighbours."""
MORE_NEIGHBOURS = 30
"""It tries more where the best position is often not the nearest. With wages, that is where a vehicle would wait
anyway. Where dear trucks and bikes share the orders, it is wherever a full truck has time for a large order."""
HOT = 2.5
"""The first temperature."""
COLD = 0.04
"""The last temperature."""
WAGE_HEAT = 5.0
"""With wages it is so many times as high. Reloads and waiting then cost far more than a drive to a neighbour."""
FULL_HEAT_ITERATIONS = 300
"""With fewer iterations than this for each customer, annealing starts colder: it could not win back what it undid."""
SHORT_TRIP = 12
"""Where only the load limits a trip, and to more stops than this, its shape takes higher temperatures to change."""
GREATEST_WEIGHT = 100.0
"""No penalty grows beyond this, for a mean order of excess load or for a neighbour's drive of lateness or range."""
EXCURSION_ITERATIONS = 200
"""With 1,000 customers, the search goes back to its checkpoint after so many iterations beyond a limit. With half as
many it waits four times as long, since a small solution soon keeps all its limits again by itself."""
PAPER_NEIGHBOUR_SHARE = 0.2
"""The paper's neighbourhood is this share of all customers."""


class Regime(NamedTuple):
    least_weight: float
    """No penalty falls below this."""
    first_weight: float
    """The penalties start at this."""


ROUTING = Regime(least_weight=0.05, first_weight=2.0)
PACKING = Regime(least_weight=1.0, first_weight=10.0)
"""Where every vehicle is full, excess takes long to drain, so it must never come cheap."""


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


def heat_for(iterations_per_customer: float) -> float:
    """The share of its usual first temperature that a run of this length can afford. It may exceed 1."""
    return math.sqrt(max(1.0, iterations_per_customer) / FULL_HEAT_ITERATIONS)


def cooling_for(method: Method, subproblem: SubProblem, heat: float, most_heat: float) -> Cooling:
    """`heat` is what the length of the run affords, and `most_heat` what its first solution allows."""
    if method.preset == "paper":
        return Cooling(10.0, 1.0, linear=True)
    by_load = not (subproblem.is_packing or subproblem.instance.rules.timed)
    scale = max(1.0, by_load * subproblem.trip_stops / SHORT_TRIP) ** 0.25
    heat = min(heat, scale) * (WAGE_HEAT if subproblem.pays_wages else 1.0)
    hot, cold = HOT * scale * min(heat, most_heat), COLD * scale
    return Cooling(max(hot, cold) * subproblem.neighbour_cost, cold * subproblem.neighbour_cost)


def neighbour_count(method: Method, customers: int) -> int:
    return max(NEIGHBOURS, math.ceil(PAPER_NEIGHBOUR_SHARE * customers)) if method.preset == "paper" else NEIGHBOURS


def _parameters(subproblem: SubProblem, method: Method) -> Parameters:
    moves = sum(bit for move, bit in MOVE_BIT.items() if method.uses(move))
    chosen = Parameters(moves=moves, soft=method.uses("soft_limits"))
    if subproblem.is_packing:
        chosen = replace(chosen, reuse_chance=1.0)
    if method.preset == "paper":
        customers = subproblem.customer_count
        chosen = replace(chosen, most_removals=customers, move_neighbours=math.ceil(PAPER_NEIGHBOUR_SHARE * customers))
        chosen = replace(chosen, local_search=moves != 0, exchange_chance=0, reuse_chance=0, memory=0.8, per_work=False)
    if not (method.uses("refit") and subproblem.instance.rules.mixed):
        chosen = replace(chosen, refit_chance=0.0)
    return chosen if method.uses("adaptive_weights") else replace(chosen, memory=1.0)


def configure(engine: Engine, subproblem: SubProblem, method: Method) -> None:
    params, operators, paper = engine.params, engine.operators, method.preset == "paper"
    for name, value in asdict(_parameters(subproblem, method)).items():
        params[name] = value
    rules = engine.instance.rules
    shared = subproblem.is_packing and rules.trucks_alone and len(subproblem.site_nodes) > 0
    usual = MORE_NEIGHBOURS if subproblem.pays_wages or shared else NEIGHBOURS_TRIED
    engine.state.totals.neighbours_tried = params.move_neighbours if paper else usual
    for record, operator in zip(operators, DRAWN, strict=True):
        applies = (rules.mixed or not operator.mixed_fleet) and (rules.on_arrival or not operator.on_arrival)
        record.prior = (1.0 if paper else operator.prior) if applies and method.uses(operator.name) else 0.0
    operators.score, operators.work = 1.0, 1.0 if paper else params.removals

    regime, penalties = PACKING if subproblem.is_packing else ROUTING, engine.state.penalties
    mean_order = engine.instance.nodes.demand[ANY_TYPE, subproblem.first_customer :].mean() or 1.0
    scale = np.full(len(penalties), subproblem.neighbour_cost / mean_order)
    scale[LATE : LATE + 2] = subproblem.neighbour_cost / subproblem.neighbour_minutes
    scale[RANGE] = subproblem.neighbour_cost / subproblem.neighbour_km
    penalties.floor, penalties.weight = regime.least_weight * scale, regime.first_weight * scale
    penalties.ceiling = GREATEST_WEIGHT * scale
    params.longest_excursion = EXCURSION_ITERATIONS * max(1.0, 1000 / subproblem.customer_count) ** 2
    params.load_price = GREATEST_WEIGHT * subproblem.neighbour_cost / mean_order
