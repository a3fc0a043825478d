"""A comparison's figures as tables: text for pages and reports, and tidy rows for its CSV."""

from typing import Any

from core.model.kpis import KPI_SPECS, TYPE_SPECS, unpaid
from core.studies.comparisons.changes import Change
from core.studies.comparisons.comparison import Comparison

SEPARATOR = " · "
"""Stands between a value and its change in the table of KPIs."""


def kpi_table(comparison: Comparison) -> tuple[list[str], list[list[str]]]:
    """A header and rows of text: the baseline, then each other run with its change."""
    order, left_out = [comparison.baseline, *comparison.others], unpaid(comparison.kpis)
    if "wages" in left_out:
        left_out.add("hours")
    shown = [kpi for kpi in KPI_SPECS if kpi not in left_out]
    rows = [[KPI_SPECS[kpi].label, *(_cell(comparison, index, kpi) for index in order)] for kpi in shown]
    return _header(comparison, "Figure"), rows


def type_table(comparison: Comparison) -> tuple[list[str], list[list[str]]]:
    """As `kpi_table`, with some rows for each type that any run uses."""
    order = [comparison.baseline, *comparison.others]
    shown = ["vehicles", "orders", "km", *(("hours", "co2_kg") if comparison.units else ()), "cost"]
    rows = [
        [
            name * (kpi == shown[0]),
            TYPE_SPECS[kpi].label,
            *(_type_cell(comparison, index, name, kpi) for index in order),
        ]
        for name in comparison.by_type[comparison.baseline]
        for kpi in shown
    ]
    return ["Type", *_header(comparison, "Figure")], rows


def tidy_rows(comparison: Comparison) -> list[dict[str, Any]]:
    """A type's figures are named like `vehicles.e-van.km`, as in summary.csv."""
    figures = [
        {kpi: (spec, getattr(totals, kpi)) for kpi, spec in KPI_SPECS.items()}
        | {f"vehicles.{name}.{kpi}": (TYPE_SPECS[kpi], types[name][kpi]) for name in types for kpi in TYPE_SPECS}
        for totals, types in zip(comparison.kpis, comparison.by_type, strict=True)
    ]
    return [
        {
            "run": label,
            "baseline": index == comparison.baseline,
            "kpi": kpi,
            "unit": spec.unit if comparison.units else "",
        }
        | {"value": value}
        | dict(
            zip(("change", "change_percent"), Change.between(figures[comparison.baseline][kpi][1], value), strict=True)
        )
        | _seed_columns(comparison, index, kpi)
        for index, label in enumerate(comparison.labels)
        for kpi, (spec, value) in figures[index].items()
    ]


def input_table(comparison: Comparison) -> tuple[list[str], list[list[str]]]:
    order = [comparison.baseline, *comparison.others]
    rows = [[difference.label, *(difference.values[i] for i in order)] for difference in comparison.differences]
    return _header(comparison, "Input"), rows


def _seed_columns(comparison: Comparison, index: int, kpi: str) -> dict[str, Any]:
    """As in a study's points.csv. Figures other than cost and CO₂ get a verdict only with enough seeds."""
    if kpi not in KPI_SPECS:
        return dict.fromkeys(("mean", "min", "max", "seeds", "verdict"), "")
    judged = index != comparison.baseline and (comparison.measured(index) or kpi in ("cost", "co2_kg"))
    return comparison.stat(index, kpi).columns | {"verdict": comparison.verdict(index, kpi) if judged else ""}


def _header(comparison: Comparison, first: str) -> list[str]:
    return [
        first,
        f"{comparison.labels[comparison.baseline]} (baseline)",
        *(comparison.labels[index] for index in comparison.others),
    ]


def _cell(comparison: Comparison, index: int, kpi: str) -> str:
    """The utilisation of no vehicle is not 0%, and nothing to measure a change from."""
    count = kpi.replace("_utilisation", "s")
    unused, none_before = (
        count != kpi and not getattr(comparison.kpis[i], count) for i in (index, comparison.baseline)
    )
    value = "none used" if unused else comparison.kpis[index].text(kpi, units=comparison.units)
    misleading = not comparison.comparable(index) and kpi not in ("served", "unserved")
    if index == comparison.baseline or unused or none_before or misleading:
        return value
    return f"{value}{SEPARATOR}{comparison.change(index, kpi).text(kpi, units=comparison.units)}"


def _type_cell(comparison: Comparison, index: int, name: str, kpi: str) -> str:
    spec, (before, after) = TYPE_SPECS[kpi], (comparison.by_type[i][name][kpi] for i in (comparison.baseline, index))
    value = spec.format(after, units=comparison.units)
    if index == comparison.baseline or not comparison.comparable(index):
        return value
    return f"{value}{SEPARATOR}{Change.between(before, after).text_as(spec, units=comparison.units)}"
