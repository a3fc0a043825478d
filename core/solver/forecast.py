"""Forecasts how long a solve takes.

A first guess, the prior, comes from formulas fitted to measured solves. It is then corrected by how far off it was for
the most similar solves on this machine.
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from statistics import fmean

from core.model.scenario import Scenario
from core.solver.options import SolveOptions
from core.solver.timings import Shape, Timing

_NEAREST = 5
"""So many of the most similar solves correct the prior."""
_PRIOR_DISTANCE = 5.0
"""Solves that are less alike than this count for less than the prior."""
_DAY_MINUTES = 480
"""A vehicle is assumed to deliver for so long in a day."""
_NEIGHBOUR_MINUTES = 0.5
"""The drive from one customer to the next is assumed to take so long."""
_LONGEST_TOUR = 300
"""No rate was measured beyond this many stops."""


def shape_of(scenario: Scenario, options: SolveOptions) -> Shape:
    """The few traits of a solve that decide its speed. They need no tables of distances."""
    sited = scenario.sites.kinds != "none"
    fleet = [v for v in scenario.fleet if v.count != 0 and (sited or v.role == "truck")]
    vans = scenario.geographic and scenario.direct.mode == "any_truck"
    delivering = [v for v in fleet if v.delivers and (vans or v.role == "bike")]
    customers = max(scenario.customer_count, 1)
    demand, minutes, stops_per_order = _mean_order(scenario)
    by_load = max((v.capacity * v.max_trips / demand for v in delivering), default=1)
    orders = min(by_load, _DAY_MINUTES / (minutes + _NEIGHBOUR_MINUTES), customers)
    return Shape(
        customers,
        tour_stops=max(1, round(min(orders * stops_per_order, _LONGEST_TOUR))) if scenario.geographic else 1,
        types=max(len(fleet), 1) if scenario.vehicles else 1,
        bikes=any(v.role == "bike" for v in fleet),
        reloads=any(v.max_trips > 1 for v in delivering),
        vans=vans,
        paper=options.method.preset == "paper",
        workers=int(options.workers),
    )


def _mean_order(scenario: Scenario) -> tuple[float, float, float]:
    """The mean order's demand, service minutes and share of a stop. That is below 1 where orders are merged."""
    table, share = scenario.customers, 1.0
    demand, minutes = (table.demand_min + table.demand_max) / 2, table.service_minutes
    if rows := table.rows:
        demand, minutes = fmean(row.demand for row in rows), fmean(row.service_minutes for row in rows)
        if scenario.direct.mode != "supply_trucks":
            # The root fits the measured rates: merging saves less than the count of addresses suggests.
            share = math.sqrt(len({(row.lat, row.lon) for row in rows}) / len(rows))
    return max(demand * table.demand_factor, 1e-9), minutes, share


def search_seconds(shape: Shape, iterations: int) -> float:
    """The prior for the iterations alone, on a current desktop core."""
    if shape.paper:
        return iterations * 1.2e-5 * shape.customers / shape.workers
    micros = max(9 * (1 + (shape.tour_stops / 100) ** 1.5), 17 if shape.reloads or shape.vans else 0)
    return iterations * 1e-6 * (micros + 9 * (shape.types - 1)) / shape.workers


def prior_seconds(shape: Shape, iterations: int) -> float:
    """The prior for a whole solve. Choosing sites takes most of the construction, the more so for a mixed fleet."""
    construction = shape.customers / 1500 + 1.2 * (shape.types > 1) if shape.bikes else shape.customers / 4500
    return 0.3 + construction + search_seconds(shape, iterations)


def correction(shape: Shape, iterations: int, record: Sequence[Timing]) -> float:
    """The factor by which the most similar solves took longer than their priors.

    It is a median, weighted by similarity, so that one solve that was held up does no harm.
    """
    alike = [(_distance(shape, iterations, timing), timing) for timing in record if timing.shape.paper == shape.paper]
    nearest = sorted(alike, key=lambda pair: pair[0])[:_NEAREST]
    votes = [(timing.seconds / prior_seconds(timing.shape, timing.iterations), far) for far, timing in nearest]
    votes = sorted([*votes, (1.0, _PRIOR_DISTANCE)])
    weights = list(accumulate((0.1 + far) ** -2 for _, far in votes))
    return next(ratio for (ratio, _), weight in zip(votes, weights, strict=True) if weight >= weights[-1] / 2)


def _distance(shape: Shape, iterations: int, timing: Timing) -> float:
    """How unlike two solves are. Counts add the logarithm of their ratio, and each other trait that differs adds 1."""
    pairs = zip(shape, timing.shape, strict=True)
    apart = sum(mine != theirs if isinstance(mine, bool) else abs(math.log(mine / theirs)) for mine, theirs in pairs)
    return apart + 0.3 * abs(math.log(max(iterations, 1) / timing.iterations))
