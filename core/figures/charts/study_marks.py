"""How a study's points are drawn: the mean, whiskers over the seeds, and a symbol for the verdict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import plotly.graph_objects as go

from core.figures.style import MUTED
from core.studies.noise import Stat
from core.studies.scheduling.outcomes import spec_of
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import Point
from core.studies.sweeps.findings import effect_text
from core.util.text import plotly_text

KEY = (
    "Each mark is the mean over the seeds, with whiskers from the lowest to the highest. Hollow marks and hatched bars "
    "are inconclusive: their change lies within the search's noise. Crosses serve different customers."
)
_SYMBOLS = {"inconclusive": "circle-open", "different customers": "x"}
_PATTERNS = {"inconclusive": "/", "different customers": "x"}


@dataclass(frozen=True)
class Marks:
    """One KPI at several points. Points without a result leave a gap."""

    result: StudyResult
    points: Sequence[Point]
    kpi: str
    percent: int = 0
    """1 draws the change from the study's first point in percent, and -1 the saving."""
    against: Callable[[Point], str | None] = lambda point: None
    """The point that a verdict refers to, if not the study's first."""

    def line(self, name: str, colour: str, **style: Any) -> go.Scatter:
        symbols = [_SYMBOLS.get(verdict, "circle") for verdict in self._verdicts()]
        marker = {"color": colour, "size": 9, "symbol": symbols, "line": {"width": 2, "color": colour}}
        common = self._common("y", colour) | {"x": [point.x for point in self.points]} | style
        return go.Scatter(name=name, mode="lines+markers", line={"color": colour, "width": 2}, marker=marker, **common)

    def bars(self, name: str, colour: str, axis: str = "y", **style: Any) -> go.Bar:
        shapes = [_PATTERNS.get(verdict, "") for verdict in self._verdicts()]
        marker = {"color": colour, "pattern": {"shape": shapes, "size": 6, "fillmode": "overlay"}}
        orientation = "v" if axis == "y" else "h"
        return go.Bar(name=name, marker=marker, orientation=orientation, **self._common(axis, MUTED) | style)

    def _common(self, axis: str, colour: str) -> dict[str, Any]:
        stats = [self._stat(point) for point in self.points]
        above, below = [s and s.high - s.mean for s in stats], [s and s.mean - s.low for s in stats]
        whiskers = {"array": above, "arrayminus": below, "color": colour, "thickness": 1.2, "width": 3}
        hover = {"hovertext": [self._hover(point) for point in self.points], "hoverinfo": "text"}
        return {axis: [stat and stat.mean for stat in stats], f"error_{axis}": whiskers} | hover

    def _stat(self, point: Point) -> Stat | None:
        stat = self.result.stat(point.label, self.kpi)
        if stat is None or not self.percent:
            return stat
        base = self.result.stat(self.result.study.points[0].label, self.kpi)
        if base is None or not base.mean:
            return None
        mean, *ends = (self.percent * 100 * (value - base.mean) / base.mean for value in stat[:3])
        return Stat(mean, min(ends), max(ends), stat.seeds, 100 * stat.deviation / abs(base.mean))

    def _reference(self, point: Point) -> str | None:
        reference = self.against(point) or self.result.study.points[0].label
        return None if reference == point.label else reference

    def _verdicts(self) -> list[str]:
        effects = ((r := self._reference(p)) and self.result.effect(p.label, self.kpi, r) for p in self.points)
        return [effect.verdict if effect else "" for effect in effects]

    def _hover(self, point: Point) -> str:
        if (stat := self.result.stat(point.label, self.kpi)) is None:
            return ""
        spec = spec_of(self.kpi)
        spec = spec if spec.unit else spec._replace(decimals=1)
        mean, low, high = (spec.format(value, units=self.result.study.scenario.geographic) for value in stat[:3])
        lines = [point.label, f"{spec.label}: {mean} ({low} to {high})"]
        if (reference := self._reference(point)) and (
            text := effect_text(self.result, point.label, self.kpi, reference)
        ):
            lines.append(f"Against {reference}: {text}")
        return "<br>".join(map(plotly_text, lines))


def mark_infeasible(figure: go.Figure, result: StudyResult, points: Sequence[Point]) -> None:
    for point in points:
        if point.x is not None and not result.of(point.label) and (reason := result.reason(point.label)):
            place = {"x": point.x, "yref": "paper", "y": 0.02, "yanchor": "bottom", "textangle": -90}
            figure.add_annotation(text="infeasible", hovertext=plotly_text(reason), showarrow=False, **place)
