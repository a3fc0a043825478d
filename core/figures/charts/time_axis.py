"""The time of day as a chart's horizontal axis."""

import math
from typing import Any

from core.model.clock import to_clock
from core.model.scenario import Scenario


def time_axis(scenario: Scenario, first: float, last: float) -> dict[str, Any]:
    margin = 0.02 * (last - first) or 1
    axis = {"range": [first - margin, last + margin], "showgrid": True, "zeroline": False}
    if not scenario.geographic:
        return axis
    step = 15 if last - first <= 120 else 60 * math.ceil((last - first) / 720)
    ticks = list(range(int(first // step * step), int(last) + step, step))
    return axis | {"tickvals": ticks, "ticktext": [to_clock(tick) for tick in ticks]}
