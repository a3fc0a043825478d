"""What decides between bikes and vans: each input on its own, and a grid over those that matter most."""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from core.studies.appraisal.inputs import Input, Point, point_with
from core.studies.appraisal.options import BIKES, VANS
from core.studies.appraisal.result import Cost, Grid, Sensitivity
from core.studies.crossings import nearest_crossing

CURVE_VALUES = 9
GRID_VALUES = (7, 3, 3)
"""Along the input that matters most, and along the next two. Each also gets its stated value."""
CostAt = Callable[[str, Point], Cost]


class Curves:
    """The values at which each input has been looked at. They begin with its ends and its stated value."""

    def __init__(self, inputs: Sequence[Input], cost: CostAt) -> None:
        self._inputs, self._cost = inputs, cost
        self._values = [{each.low, each.high, min(max(each.stated, each.low), each.high)} for each in inputs]

    def point(self, index: int, value: float) -> Point:
        return point_with(self._inputs, {index: value})

    @property
    def points(self) -> list[Point]:
        return [self.point(index, value) for index, values in enumerate(self._values) for value in sorted(values)]

    def refine(self) -> None:
        """Adds values along the inputs that have a break-even, or a stretch in which an option cannot serve all."""
        for index, each in enumerate(self._inputs):
            if (found := self._sensitivity(index)).break_even is not None or found.ends.count(None) == 1:
                self._values[index].update(np.linspace(each.low, each.high, CURVE_VALUES).tolist())

    def add_break_evens(self, most: int) -> list[Point]:
        """Those of the inputs with the largest swings, to be checked by solves."""
        found = [(self._inputs.index(s.input), s.break_even) for s in self.sensitivities() if s.break_even is not None]
        for index, value in found[:most]:
            self._values[index].add(value)
        return [self.point(index, value) for index, value in found[:most]]

    def sensitivities(self) -> tuple[Sensitivity, ...]:
        return tuple(sorted(map(self._sensitivity, range(len(self._inputs))), key=lambda found: -found.swing))

    def _sensitivity(self, index: int) -> Sensitivity:
        each = self._inputs[index]
        gaps = {value: self._gap(self.point(index, value)) for value in sorted(self._values[index])}
        even = nearest_crossing(gaps, each.stated)
        known = [(value, gap) for value, gap in gaps.items() if gap is not None and even is not None]
        below, above = ([gap for value, gap in known if (value - (even or 0)) * side > 0] for side in (-1, 1))
        return Sensitivity(each, tuple(gaps.items()), even, (above[0] if above else 0) < (below[-1] if below else 0))

    def _gap(self, point: Point) -> Cost:
        bikes, vans = self._cost(BIKES, point), self._cost(VANS, point)
        return None if bikes is None or vans is None else bikes - vans


class GridPoints:
    def __init__(self, inputs: Sequence[Input], sensitivities: Sequence[Sensitivity]) -> None:
        self._leading = tuple(found.input for found in sensitivities[: len(GRID_VALUES)])
        self._values = tuple(
            tuple(sorted({*np.linspace(each.low, each.high, count).round(9).tolist(), each.stated}))
            for each, count in zip(self._leading, GRID_VALUES, strict=False)
        )
        indices = [inputs.index(each) for each in self._leading]
        self.points = [point_with(inputs, dict(zip(indices, values, strict=True))) for values in product(*self._values)]

    def grid(self, options: Sequence[str], cost: CostAt) -> Grid:
        costs = {option: tuple(cost(option, point) for point in self.points) for option in options}
        return Grid(self._leading, self._values, costs) if self._leading else Grid()
