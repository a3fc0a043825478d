"""The charts that are redrawn while one watches, as Vega-Lite specifications.

Vega takes new data in place, where a plotly chart is torn down and blinks, and its script is a sixth of the size.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from core.figures.style import BIKE
from core.model.problem import Problem
from core.solver.result import CostPoint

MOST_BARS = 30
BAR_WIDTH = 0.88


def demand_histogram(problem: Problem) -> dict[str, Any]:
    """One bar for each order size if there are few, else for each range of sizes."""
    demand = problem.demand[problem.first_customer :]
    sizes, counts = np.unique(demand, return_counts=True)
    step = np.diff(sizes).min() if len(sizes) > 1 else 1.0
    labels = [f"{size:g}" for size in sizes]
    if len(sizes) > MOST_BARS or (len(sizes) > 1 and np.ptp(sizes) > 2 * MOST_BARS * step):
        counts, edges = np.histogram(demand, MOST_BARS)
        sizes, step = (edges[:-1] + edges[1:]) / 2, edges[1] - edges[0]
        labels = [f"{low:.3g} to {high:.3g}" for low, high in pairwise(edges)]
    half = BAR_WIDTH * float(step) / 2
    bars = [
        {"from": size - half, "to": size + half, "size": label, "customers": count}
        for size, label, count in zip(sizes.tolist(), labels, counts.tolist(), strict=True)
    ]
    title = f"Order size ({problem.scenario.demand_unit})"
    return {
        "data": {"values": bars},
        # Vega would build its spoken descriptions as expressions, with the user's unit inside.
        "mark": {"type": "bar", "color": BIKE, "aria": False},
        "encoding": {
            "x": {
                "field": "from",
                "type": "quantitative",
                "bin": "binned",
                "axis": {"title": title, "format": ",.8~g"},
            },
            "x2": {"field": "to"},
            "y": {"field": "customers", "type": "quantitative", "title": "Customers"},
            "tooltip": [{"field": "size", "title": "Order size"}, {"field": "customers", "title": "Customers"}],
        },
    }


def live_cost_curve(points: Sequence[CostPoint]) -> dict[str, Any]:
    return {
        "data": {"values": [point._asdict() for point in points]},
        "mark": {"type": "line", "interpolate": "step-after", "color": BIKE, "strokeWidth": 2.5, "tooltip": True},
        "encoding": {
            "x": {"field": "seconds", "type": "quantitative", "title": "Seconds"},
            "y": {"field": "cost", "type": "quantitative", "title": "Best cost", "scale": {"zero": False}},
        },
    }
