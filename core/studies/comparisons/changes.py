"""The change of a figure, and how it is written."""

from typing import NamedTuple

from core.model.kpis import KPI_SPECS, KpiSpec


class Change(NamedTuple):
    absolute: float
    percent: float | None
    """None if the baseline is zero."""

    @classmethod
    def between(cls, before: float, after: float) -> "Change":
        return cls(after - before, 100 * (after - before) / before if before else None)

    def text(self, kpi: str, *, units: bool = True) -> str:
        """`−€1,234 (−4.7%)`. A change in a percentage is given in points."""
        return self.text_as(KPI_SPECS[kpi], units=units)

    def text_as(self, spec: KpiSpec, *, units: bool = True) -> str:
        if not spec.unit and round(self.absolute, 1) % 1:  # a mean of counts
            spec = spec._replace(decimals=1)
        if round(self.absolute, spec.decimals) == 0:
            return "±0"
        spec = spec._replace(unit="points") if spec.unit == "%" else spec
        amount = "+" * (self.absolute > 0) + spec.format(self.absolute, units=units or spec.unit == "points")
        return amount if self.percent is None else f"{amount} ({signed_percent(self.percent)})"


def signed_percent(percent: float) -> str:
    return f"{percent:+,.{1 if abs(percent) >= 0.1 else 2}f}%".replace("-", "−")
