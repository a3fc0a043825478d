"""What a study shows, in sentences computed from its figures."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from statistics import median_low
from typing import NamedTuple

import numpy as np

from core.model.kpis import KPI_SPECS
from core.studies.comparisons.changes import signed_percent
from core.studies.comparisons.keys import setting_label
from core.studies.crossings import crossings
from core.studies.noise import ENOUGH
from core.studies.scheduling.outcomes import spec_of, type_kpi
from core.studies.sweeps.aggregates import Effect, StudyResult
from core.studies.sweeps.definitions import (
    ANY_TRUCK,
    BIKES,
    CAP,
    FACTORS,
    OFF,
    ON,
    ONLY_TRUCKS,
    Point,
    has_bikes,
    mix_label,
)
from core.util.text import counted

_CHEAPER = {
    "higher": "trucks alone are cheaper",
    "lower": "the plan with bikes is cheaper",
    "same": "both cost the same",
    "inconclusive": "the difference cannot be told from the search's noise",
    "different customers": "the plans are not comparable",
}


class BreakEven(NamedTuple):
    x: float
    cost: float
    until: float | None = None
    """If the costs are equal over a stretch that ends at `x`: the next value tried, by which they have parted."""

    @property
    def text(self) -> str:
        """Interpolation earns no more than four digits."""
        if self.until is None:
            return f"about {float(f'{self.x:.4g}'):,.10g}"
        return f"between {min(self.x, self.until):,.10g} and {max(self.x, self.until):,.10g}"


def findings(result: StudyResult) -> list[str]:
    writers = {"direct": _direct, "sensitivity": _sensitivity, "depot-mix": _depot_mix, "sweep": _sweep}
    found = list(writers[result.study.kind](result))
    if found and result.study.seeds < ENOUGH:
        found.append("It takes three seeds to tell a difference from the search's noise. Run the study with more.")
    return found


def status_text(result: StudyResult) -> str:
    study = result.study
    effort = f"{study.effort} effort" if study.iterations is None else counted(study.iterations, "iteration")
    return (
        f"{len(result.outcomes):,} of {counted(len(study.cells), 'solve')}: {counted(len(study.points), 'point')} with "
        f"{counted(study.seeds, 'seed')} each, at {effort}. Distances: {result.distance_source}."
    )


def effect_text(result: StudyResult, label: str, kpi: str = "cost", against: str | None = None) -> str:
    """`−€1,234 (−4.7%)`, followed by the verdict unless the change is clear."""
    if (effect := result.effect(label, kpi, against)) is None:
        return ""
    if effect.verdict == "same":
        return "no change"
    if effect.verdict == "different customers" and (gaps := _unserved(result, label, against)):
        return f"not comparable, with {gaps}"
    text = effect.change.text_as(spec_of(kpi), units=result.study.scenario.geographic)
    if text == "±0" and effect.change.percent:
        text = signed_percent(effect.change.percent)
    return text if effect.clear else f"{text}, {effect.verdict}"


def _unserved(result: StudyResult, label: str, against: str | None) -> str:
    """`12 orders unserved against 0`. Blank if both points serve all of theirs."""
    stats = (result.stat(each, "unserved") for each in (label, against or result.study.points[0].label))
    here, there = (math.ceil(stat.mean) if stat else 0 for stat in stats)
    return f"{counted(here, 'order')} unserved against {there:,}" if here or there else ""


def point_table(result: StudyResult) -> tuple[list[str], list[list[str]]]:
    """A header and a row of text for each point that has a result."""
    study, rows = result.study, []
    counts = {type_kpi(name, "used"): name for name in study.types} or _labels("trucks", "bikes")
    counts |= _labels("stationary_sites", "mobile_sites", "direct_stops")
    for point in study.points:
        reason = result.reason(point.label)
        if cost := result.stat(point.label, "cost"):
            mean, spread = (
                KPI_SPECS["cost"].format(v, units=study.scenario.geographic) for v in (cost[0], cost.spread)
            )
            change = effect_text(result, point.label) if point != study.points[0] else "reference"
            means = (f"{round(stat.mean, 1):,g}" for kpi in counts if (stat := result.stat(point.label, kpi)))
            rows.append([point.label, mean, spread, change, *means, f"{cost.seeds} of {study.seeds}", reason])
        elif reason:
            rows.append([point.label, "infeasible", *[""] * (len(counts) + 3), reason])
    header = ["Point", "Mean cost", "Spread", "Change", *counts.values(), "Seeds", "Note"]
    return (header, rows) if result.flaws else (header[:-1], [row[:-1] for row in rows])


def _labels(*kpis: str) -> dict[str, str]:
    return {kpi: KPI_SPECS[kpi].label for kpi in kpis}


def trucks_only_beside(result: StudyResult, point: Point) -> str:
    """The label of the trucks-only point for a point of a sweep."""
    return next(other.label for other in result.study.series(ONLY_TRUCKS) if other.x in (None, point.x))


def break_evens(result: StudyResult) -> list[BreakEven]:
    """Where the mean costs in a sweep's table meet: at most once between two values whose verdicts are known.

    Among inconclusive values the means may cross many times, so the middle crossing stands for them all.
    """
    effects = _against_trucks(result)
    values, found = list(effects), []
    verdicts = [_verdict(effect) for effect in effects.values()]
    gaps = {x: e.change.absolute if e and e.verdict != "different customers" else None for x, e in effects.items()}
    known = {0, len(values) - 1} | {at for at, verdict in enumerate(verdicts) if verdict != "inconclusive"}
    for left, right in pairwise(sorted(known)):
        ends = {verdicts[left], verdicts[right]}
        between = crossings({x: gaps[x] for x in values[left : right + 1]})
        if not between or len(ends) == 1 or ends.isdisjoint({"higher", "lower"}):
            continue
        x, until = median_low(between), None
        equal, step = (left, 1) if verdicts[left] == "same" else (right, -1)
        # Where no bike is used, both cost the same. That says nothing of where, before the next value, bikes pay.
        beyond = verdicts[equal - step] if 0 <= equal - step < len(values) else ""
        if x == values[equal] and beyond not in ("higher", "lower"):
            until = values[equal + step]
        found.append(BreakEven(x, _cost_at(result, x), until))
    return list(dict.fromkeys(found))


def _against_trucks(result: StudyResult) -> dict[float, Effect | None]:
    points = result.study.series(BIKES)
    return {p.x or 0.0: result.effect(p.label, "cost", trucks_only_beside(result, p)) for p in points}


def _verdict(effect: Effect | None) -> str:
    return effect.verdict if effect else "different customers"


def _cost_at(result: StudyResult, x: float) -> float:
    costs = {p.x or 0.0: stat.mean for p in result.study.series(BIKES) if (stat := result.stat(p.label, "cost"))}
    return float(np.interp(x, list(costs), list(costs.values())))


def _direct(result: StudyResult) -> Iterator[str]:
    caps = {point.label: point.x for point in result.study.series(CAP)}
    if cost := effect_text(result, ON):
        co2 = effect_text(result, ON, "co2_kg")
        yield f"With up to {caps[ON]:g} direct stops on each supply truck, against none: cost {cost}; CO₂ {co2}."
    if (largest := list(caps)[-1]) != ON and (cost := effect_text(result, largest)):
        yield f"With up to {caps[largest]:g} stops: cost {cost}."
    for label, subject in ((ANY_TRUCK, "If trucks may run tours of their own"), (ONLY_TRUCKS, "With trucks alone")):
        if cost := effect_text(result, label):
            yield f"{subject}: cost {cost}; CO₂ {effect_text(result, label, 'co2_kg')}."


def _sensitivity(result: StudyResult) -> Iterator[str]:
    strongest, unclear = {}, []
    for name in FACTORS:
        effects = {point.label: effect for point in result.study.series(name) if (effect := result.effect(point.label))}
        if clear := {label: abs(effect.change.absolute) for label, effect in effects.items() if effect.clear}:
            label = max(clear, key=clear.__getitem__)
            strongest[label] = clear[label]
        elif effects and not result.missing:
            unclear.append(name.lower())
    for label in sorted(strongest, key=strongest.__getitem__, reverse=True):
        yield f"{label} changes the day's cost by {effect_text(result, label)}."
    if unclear:
        yield f"No effect on cost stands out from the search's noise for: {', '.join(unclear)}."


def _depot_mix(result: StudyResult) -> Iterator[str]:
    for direct in (OFF, ON):
        ranks = {
            point.label: (unserved.mean, cost.mean)
            for point in result.study.series(direct)
            if (cost := result.stat(point.label, "cost")) and (unserved := result.stat(point.label, "unserved"))
        }
        if len(ranks) > 1:
            best, second = sorted(ranks, key=ranks.__getitem__)[:2]
            mobile = round(stat.mean, 1) if (stat := result.stat(best, "mobile_sites")) else 0
            yield (
                f"{direct}: the cheapest mix is {best.partition(',')[0]} with {mobile:g} "
                f"mobile sites. Against the next best, {second.partition(',')[0]}: "
                f"{effect_text(result, best, 'cost', second)}."
            )
    if change := effect_text(result, mix_label("Hybrid", ON)):
        yield f"A hybrid network with direct shipment, against stationary sites alone without it: {change}."


def _sweep(result: StudyResult) -> Iterator[str]:
    name = setting_label(result.study.key, result.study.scenario)
    if has_bikes(result.study.scenario):
        yield from _break_even(result, name)
    first, *_, last = result.study.series(BIKES)
    if cost := effect_text(result, last.label, "cost", first.label):
        co2 = effect_text(result, last.label, "co2_kg", first.label)
        yield f"As “{name}” goes from {first.x:,.10g} to {last.x:,.10g}: cost {cost}; CO₂ {co2}."


def _break_even(result: StudyResult, name: str) -> Iterator[str]:
    if found := break_evens(result):
        yield f"Bikes and trucks alone break even where “{name}” is {', and '.join(each.text for each in found)}."
    if result.missing:
        return
    stretches = groupby(_against_trucks(result).items(), key=lambda item: _verdict(item[1]))
    parts = [(verdict, [x for x, _ in items]) for verdict, items in stretches]
    if len(parts) == 1:
        told = "" if parts[0][0] in ("higher", "lower") else " can be told"
        yield f"No break-even{told} in this range of “{name}”: {_CHEAPER[parts[0][0]]} throughout."
    else:
        yield f"By “{name}”: {'; '.join(f'{_stretch(values)}, {_CHEAPER[verdict]}' for verdict, values in parts)}."


def _stretch(values: list[float]) -> str:
    return f"from {values[0]:,.10g} to {values[-1]:,.10g}" if len(values) > 1 else f"at {values[0]:,.10g}"
