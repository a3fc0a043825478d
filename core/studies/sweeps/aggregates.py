"""A study's results so far: means and spreads over the seeds, verdicts, and tidy tables."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from core.model.kpis import KPI_SPECS
from core.studies.comparisons.changes import Change
from core.studies.noise import Stat, Verdict, difference
from core.studies.scheduling.outcomes import TYPE_UNITS, Outcome, type_kpi
from core.studies.sweeps.definitions import Point, Study


class Effect(NamedTuple):
    change: Change
    verdict: Verdict

    @property
    def clear(self) -> bool:
        return self.verdict in ("higher", "lower")


@dataclass(frozen=True)
class StudyResult:
    id: str
    study: Study
    distance_source: str
    outcomes: Mapping[tuple[str, int], Outcome] = field(default_factory=dict)
    """By label and seed."""
    solved: int = 0
    """How many cells were solved this time; the others were found in the store."""
    seconds_left: float = 0.0
    warning: str = ""

    @property
    def missing(self) -> list[tuple[str, int]]:
        return [cell for cell in self.study.cells if cell not in self.outcomes]

    def of(self, label: str) -> list[Outcome]:
        """A point's feasible outcomes, in the order of the seeds."""
        found = (self.outcomes.get((label, seed)) for seed in range(1, self.study.seeds + 1))
        return [outcome for outcome in found if outcome and outcome.kpis]

    def stat(self, label: str, kpi: str) -> Stat | None:
        values = [value for outcome in self.of(label) if (value := outcome.figure(kpi)) is not None]
        return Stat.of(values) if values else None

    def effect(self, label: str, kpi: str = "cost", against: str | None = None) -> Effect | None:
        """The change of the mean, by default from the first point. None until both have a result."""
        against = against or self.study.points[0].label
        before, after = self.stat(against, kpi), self.stat(label, kpi)
        if before is None or after is None:
            return None
        alike = len({outcome.unserved_key for outcome in (*self.of(against), *self.of(label))}) == 1
        comparable = alike or kpi in ("served", "unserved")
        verdict = difference(before, after).verdict if comparable else "different customers"
        return Effect(Change.between(before.mean, after.mean), verdict)

    def reason(self, label: str) -> str:
        """Why a point is infeasible or leaves customers unserved; empty if it does neither."""
        return next((o.reason for (name, _), o in sorted(self.outcomes.items()) if name == label and o.reason), "")

    @property
    def flaws(self) -> list[str]:
        return [f"{point.label}: {reason}" for point in self.study.points if (reason := self.reason(point.label))]

    def cell_rows(self) -> list[dict[str, Any]]:
        """One row for each finished cell."""
        points, rows = {point.label: point for point in self.study.points}, []
        for label, seed in self.study.cells:
            if outcome := self.outcomes.get((label, seed)):
                status = "infeasible" if not outcome.kpis else "unserved customers" if outcome.reason else "solved"
                rows.append(self._place(points[label]) | {"seed": seed, "status": status, "reason": outcome.reason})
                rows[-1] |= {kpi: outcome.figure(kpi) for kpi in self._units()}
        return rows

    def point_rows(self) -> list[dict[str, Any]]:
        """One row for each point and KPI."""
        reference, rows = self.study.points[0].label, []
        for point in self.study.points:
            for kpi, unit in self._units().items():
                if stat := self.stat(point.label, kpi):
                    effect = self.effect(point.label, kpi) if point.label != reference else None
                    change = dict(zip(("change", "change_percent"), effect.change if effect else ("", ""), strict=True))
                    rows.append(self._place(point) | {"kpi": kpi, "unit": unit} | stat.columns | {"against": reference})
                    rows[-1] |= change | {"verdict": effect.verdict if effect else ""}
        return rows

    def _units(self) -> dict[str, str]:
        """Every figure that the tables hold, with its unit."""
        units = {kpi: spec.unit for kpi, spec in KPI_SPECS.items()}
        units |= {type_kpi(name, figure): unit for name in self.study.types for figure, unit in TYPE_UNITS.items()}
        return units if self.study.scenario.geographic else dict.fromkeys(units, "")

    def _place(self, point: Point) -> dict[str, Any]:
        place = {"study": self.study.kind, "distances": self.distance_source, "point": point.label}
        return place | {"series": point.series, "x": point.x}
