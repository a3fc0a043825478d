"""What is kept of one solve, which a study calls a cell."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from core.model.evaluation import Evaluation
from core.model.kpis import KPI_SPECS, TYPE_SPECS, Kpis, KpiSpec, by_type, kpis
from core.model.plan import Plan
from core.runs.run import digest
from core.util.text import counted

TourFigures = dict[str, list[float]]
TYPE_UNITS = {"used": "", "orders": "", "km": "km", "hours": "h", "co2_kg": "kg", "cost": "€"}
"""What a study reports of each vehicle type, with its unit."""


def type_kpi(name: str, figure: str) -> str:
    return f"vehicles.{name}.{figure}"


def spec_of(kpi: str) -> KpiSpec:
    """Of a KPI, or of a name that `type_kpi` gave."""
    figure = kpi.rpartition(".")[2]
    return KPI_SPECS[kpi] if kpi in KPI_SPECS else TYPE_SPECS["vehicles" if figure == "used" else figure]


@dataclass(frozen=True)
class Outcome:
    """Without `kpis` the cell is infeasible. `reason` says why, or why customers are unserved."""

    kpis: Kpis | None
    reason: str = ""
    unserved_key: str = ""
    tours: TourFigures | None = None
    plan: Plan | None = None
    types: dict[str, float] = field(default_factory=dict)
    """The figures of the types in use, under the names that `type_kpi` gives them."""
    iterations: int = 0
    """Of the search. Under a short time limit, the constructions may leave time for none."""

    def figure(self, kpi: str) -> float | None:
        """A KPI, or a type's figure. None if the cell is infeasible, or was saved before that KPI existed."""
        if self.kpis is None:
            return None
        return getattr(self.kpis, kpi) if kpi in KPI_SPECS else self.types.get(kpi, 0)

    @classmethod
    def of(cls, plan: Plan, evaluation: Evaluation) -> "Outcome":
        if not evaluation.feasible:
            return cls(None, evaluation.violations[0].message)
        unserved = evaluation.unserved
        reason = ""
        if groups := evaluation.unserved_by_reason:
            most = f" ({len(groups[0][1]):,} for this reason)" * (len(groups) > 1)
            reason = f"{counted(len(unserved), 'customer')} unserved{most}. {groups[0][0]}"
        if unserved and not evaluation.tours:
            return cls(None, reason)
        key = digest(sorted(entry.id for entry in unserved))
        types = {
            type_kpi(row.name, figure): getattr(row, "vehicles" if figure == "used" else figure)
            for row in by_type(evaluation)
            for figure in TYPE_UNITS
        }
        return cls(kpis(evaluation), reason, key, tour_figures(evaluation), replace(plan, cost=evaluation.cost), types)

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"kpis": self.kpis and asdict(self.kpis), "plan": self.plan and self.plan.to_dict()}

    @classmethod
    def from_dict(cls, document: dict[str, Any]) -> "Outcome":
        figures, plan = document["kpis"], document["plan"]
        figures = figures and {"stops": None} | figures  # older cells did not count them
        return replace(cls(**document), kpis=figures and Kpis(**figures), plan=plan and Plan.from_dict(plan))


def tour_figures(evaluation: Evaluation) -> TourFigures:
    """Each vehicle's utilisation in percent and its kilometres, under the names of their KPIs."""
    figures = {}
    for echelon in ("truck", "bike"):
        figures[f"{echelon}_utilisation"] = [round(100 * tour.utilisation, 2) for tour in evaluation.of(echelon)]
        figures[f"{echelon}_km"] = [round(tour.km, 2) for tour in evaluation.of(echelon)]
    return figures
