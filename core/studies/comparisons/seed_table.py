"""A comparison's means and spreads over the seeds, as text."""

from core.model.kpis import KPI_SPECS
from core.studies.comparisons.changes import Change
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.pair import ALLOWANCE

ONE_SEED = (
    f"Each run is one search. Without more seeds, its noise is taken to be at most {ALLOWANCE:.0%} in cost, "
    "and is not known for the other figures."
)
SEEDS_KEY = (
    "The spread is the highest value less the lowest. A change counts only if it exceeds both spreads and its 95% "
    "confidence interval leaves out zero. All other figures are those of the picked runs."
)


def seed_table(comparison: Comparison) -> tuple[list[str], list[list[str]]]:
    """A header and a row for each run; no rows until some run has a second seed."""
    shown = {"cost": "cost", "co2_kg": "CO₂"} if comparison.units else {"cost": "cost"}
    header = ["Run", "Seeds", *(f"{part} {name}" for name in shown.values() for part in _PARTS)]
    rows = [
        [comparison.labels[index], str(len(comparison.seeds[index]))]
        + [cell for kpi in shown for cell in _cells(comparison, index, kpi)]
        for index in (comparison.baseline, *comparison.others)
    ]
    return header, rows if any(comparison.repeats) else []


_PARTS = ("Mean", "Spread of", "Change in")


def _cells(comparison: Comparison, index: int, kpi: str) -> list[str]:
    stat, units = comparison.stat(index, kpi), comparison.units
    mean, spread = (KPI_SPECS[kpi].format(value, units=units) for value in (stat.mean, stat.spread))
    if index == comparison.baseline:
        change = "baseline"
    elif not comparison.measured(index):
        change = "too few seeds"
    else:
        change = Change.between(comparison.stat(comparison.baseline, kpi).mean, stat.mean).text(kpi, units=units)
        if (verdict := comparison.verdict(index, kpi)) in ("inconclusive", "different customers"):
            change += f", {verdict}"
    return [mean, spread if stat.seeds > 1 else "unknown", change]
