"""Two to six runs beside a baseline: their figures, and what can be said of them."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.kpis import COST_PARTS, KPI_SPECS, TYPE_SPECS, Kpis, KpiSpec, kpis, unpaid
from core.runs.run import Run
from core.studies.comparisons.differences import Difference, input_differences
from core.studies.comparisons.nesting import rank, stricter
from core.studies.comparisons.noise import ALLOWANCE, Repeat, Stat, Verdict
from core.studies.comparisons.pair import Pair, Side
from core.studies.comparisons.type_figures import TypeFigures, type_figures, type_names
from core.util.text import counted

MAX_RUNS = 6
SEPARATOR = " · "
"""Stands between a value and its change in the table of KPIs."""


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


@dataclass(frozen=True)
class Comparison:
    runs: tuple[Run, ...]
    baseline: int = 0
    repeats: tuple[tuple[Repeat, ...], ...] = ()
    """For each run, its request solved with other seeds."""
    bounds: Mapping[int, float] = field(default_factory=dict)
    """Lower bounds on the cost, by the run's index."""

    def __post_init__(self) -> None:
        if not 2 <= len(self.runs) <= MAX_RUNS:
            raise InputError(f"A comparison takes 2 to {MAX_RUNS} runs, not {len(self.runs)}. Pick more or fewer.")

    @cached_property
    def labels(self) -> list[str]:
        return distinct_labels([run.name for run in self.runs])

    @cached_property
    def kpis(self) -> list[Kpis]:
        return [kpis(run.result.evaluation) for run in self.runs]

    @cached_property
    def types(self) -> list[str]:
        """The baseline's come first, so that they keep the colours of its own map."""
        return type_names([self.runs[index] for index in (self.baseline, *self.others)])

    @cached_property
    def by_type(self) -> list[TypeFigures]:
        return type_figures(self.runs, self.types)

    @cached_property
    def differences(self) -> list[Difference]:
        return input_differences(self.runs, self.baseline)

    @property
    def units(self) -> bool:
        return all(run.scenario.geographic for run in self.runs)

    @property
    def others(self) -> list[int]:
        return [index for index in range(len(self.runs)) if index != self.baseline]

    def change(self, index: int, kpi: str) -> Change:
        return Change.between(getattr(self.kpis[self.baseline], kpi), getattr(self.kpis[index], kpi))

    @cached_property
    def seeds(self) -> list[tuple[Repeat, ...]]:
        repeats = self.repeats or [()] * len(self.runs)
        return [(Repeat.of(run), *others) for run, others in zip(self.runs, repeats, strict=True)]

    @cached_property
    def _pairs(self) -> list[Pair]:
        sides = [Side(run, self.seeds[index], self.bounds.get(index, 0.0)) for index, run in enumerate(self.runs)]
        return [Pair(sides[self.baseline], side) for side in sides]

    def stat(self, index: int, kpi: str) -> Stat:
        return self._pairs[index].after.stat(kpi)

    def measured(self, index: int) -> bool:
        """Whether the run and the baseline have seeds enough to show their noise."""
        return self._pairs[index].measured

    def dearer(self, index: int) -> int:
        """Of the run and the baseline, the one whose lower bound can settle their difference."""
        return max(self.baseline, index, key=lambda i: self.kpis[i].cost)

    def verdict(self, index: int, kpi: str = "cost") -> Verdict:
        return self._pairs[index].verdict(kpi) if self.same_customers(index) else "different customers"

    def within_noise(self, index: int, kpi: str = "cost") -> bool:
        return self.same_customers(index) and self.verdict(index, kpi) in ("inconclusive", "different customers")

    def kpi_table(self) -> tuple[list[str], list[list[str]]]:
        """A header and rows of text: the baseline, then each other run with its change."""
        order, left_out = [self.baseline, *self.others], unpaid(self.kpis)
        if "wages" in left_out:
            left_out.add("hours")
        shown = [kpi for kpi in KPI_SPECS if kpi not in left_out]
        rows = [[KPI_SPECS[kpi].label, *(self._cell(index, kpi) for index in order)] for kpi in shown]
        return self._header("Figure"), rows

    def type_table(self) -> tuple[list[str], list[list[str]]]:
        """As `kpi_table`, with some rows for each type that any run uses."""
        order = [self.baseline, *self.others]
        shown = ["vehicles", "orders", "km", *(("hours", "co2_kg") if self.units else ()), "cost"]
        rows = [
            [name * (kpi == shown[0]), TYPE_SPECS[kpi].label, *(self._type_cell(index, name, kpi) for index in order)]
            for name in self.by_type[self.baseline]
            for kpi in shown
        ]
        return ["Type", *self._header("Figure")], rows

    def tidy_rows(self) -> list[dict[str, Any]]:
        """A type's figures are named like `vehicles.e-van.km`, as in summary.csv."""
        figures = [
            {kpi: (spec, getattr(totals, kpi)) for kpi, spec in KPI_SPECS.items()}
            | {f"vehicles.{name}.{kpi}": (TYPE_SPECS[kpi], types[name][kpi]) for name in types for kpi in TYPE_SPECS}
            for totals, types in zip(self.kpis, self.by_type, strict=True)
        ]
        return [
            {"run": label, "baseline": index == self.baseline, "kpi": kpi, "unit": spec.unit if self.units else ""}
            | {"value": value}
            | dict(
                zip(("change", "change_percent"), Change.between(figures[self.baseline][kpi][1], value), strict=True)
            )
            | self._seed_columns(index, kpi)
            for index, label in enumerate(self.labels)
            for kpi, (spec, value) in figures[index].items()
        ]

    def input_table(self) -> tuple[list[str], list[list[str]]]:
        order = [self.baseline, *self.others]
        rows = [[difference.label, *(difference.values[i] for i in order)] for difference in self.differences]
        return self._header("Input"), rows

    def sites_text(self, index: int) -> str:
        before, after = (self.runs[i].result.plan.open_sites for i in (self.baseline, index))
        if index == self.baseline:
            return f"The baseline, with {counted(len(before), 'open site')}."
        changes = {
            "Opened": [id for id in after if id not in before],
            "Closed": [id for id in before if id not in after],
        }
        return (
            " ".join(f"{how}: {', '.join(ids)}." for how, ids in changes.items() if ids) or "The same sites are open."
        )

    def sentence(self, index: int) -> str:
        """What a run changes in cost and CO₂, and the part of the cost that moves most. Noise is called noise."""
        cost, co2, units = self.change(index, "cost"), self.change(index, "co2_kg"), self.units
        name, base, emits = f"“{self.labels[index]}”", f"“{self.labels[self.baseline]}”", ""
        if units and co2.percent is not None and abs(co2.percent) >= 0.05 and not self.within_noise(index, "co2_kg"):
            emits = f"emits {abs(co2.percent):.1f}% {'more' if co2.absolute > 0 else 'less'} CO₂"
        if self.within_noise(index) and (round(cost.absolute) or self.measured(index)):
            text = f"{name} cannot be told from {base} in cost: {self._noise_text(index)}."
            return f"{text} It {emits}." if emits else text
        text = f"{name} costs {_more_or_less(cost, 'cost', units)} {base}{f' and {emits}' if emits else ''}"
        if not self.same_customers(index):
            text += ", but serves different customers"
        part = max(COST_PARTS, key=lambda kpi: abs(self.change(index, kpi).absolute))
        if not round(self.change(index, part).absolute):
            return f"{text}.{self._types_moved(index)}"
        moved = Change(self.change(index, part).absolute, None).text(part, units=units)
        fleet = self._fleet(index)
        text += f". {KPI_SPECS[part].label} {'move' if part == 'wages' else 'moves'} most ({moved})"
        return f"{text}{f', with {fleet}' if fleet else ''}.{self._types_moved(index)}"

    def same_customers(self, index: int) -> bool:
        return self._served[index] == self._served[self.baseline]

    def warnings(self) -> Iterator[str]:
        base = self.labels[self.baseline]
        for index, (run, label) in enumerate(zip(self.runs, self.labels, strict=True)):
            if not self.same_customers(index):
                mine, theirs = self._served[index], self._served[self.baseline]
                yield (
                    f"“{label}” and “{base}” serve different customers, so their totals are not like for like: "
                    f"{len(mine - theirs):,} only in the first, {len(theirs - mine):,} only in the second."
                )
            if unserved := run.result.plan.unserved:
                yield f"“{label}” leaves {counted(len(unserved), 'customer')} unserved, whom its figures leave out."
            if run.result.distance_source != self.runs[self.baseline].result.distance_source:
                yield f"“{label}” and “{base}” measure distances differently, which alone changes cost and CO₂."
            if not run.result.evaluation.feasible:
                yield f"“{label}” breaks {counted(len(run.result.evaluation.violations), 'rule')} of its scenario."

    @cached_property
    def overtaken(self) -> dict[int, int]:
        """For each run that a stricter one beats, the best such run. That gap is the search's, not the policy's."""
        found = {}
        for index, run in enumerate(self.runs):
            for other in sorted(self.runs, key=lambda other: rank(other.result.plan), reverse=True):
                if rank(other.result.plan) < rank(run.result.plan) and stricter(other.scenario, run.scenario):
                    here = evaluate(run.problem, replace(other.result.plan, cost=None))
                    if here.feasible and _same_ground(run, other):
                        found[index] = self.runs.index(other)
        return found

    def overtaken_text(self, index: int) -> str:
        return (
            f"“{self.labels[index]}” allows all that “{self.labels[self.overtaken[index]]}” does, yet did worse. "
            "That gap comes from the search, not from the policy."
        )

    @cached_property
    def _served(self) -> list[set[tuple[str, float, float]]]:
        """Generated customers share their ids, so the place counts too."""
        unserved = [{entry.id for entry in run.result.plan.unserved} for run in self.runs]
        return [
            {(c.id, c.lat, c.lon) for c in run.problem.customers if c.id not in left_out}
            for run, left_out in zip(self.runs, unserved, strict=True)
        ]

    def _noise_text(self, index: int) -> str:
        if self.verdict(index) == "different customers":
            return "which customers are served depends on the seed"
        change, spread = self.change(index, "cost"), self._pairs[index].spread("cost")
        if self.measured(index) or spread > abs(change.absolute):
            means = Change.between(*(self.stat(i, "cost").mean for i in (self.baseline, index)))
            by_seed = KPI_SPECS["cost"].format(spread, units=self.units)
            return f"the means differ by {means.text('cost', units=self.units)}, and the seeds alone by up to {by_seed}"
        difference = f"the difference, {change.text('cost', units=self.units)},"
        if self._pairs[index].wrong_way:
            return f"{difference} favours the harder scenario, so it comes from the search"
        return f"{difference} is within the {ALLOWANCE:.0%} allowed for the search's noise"

    def _seed_columns(self, index: int, kpi: str) -> dict[str, Any]:
        """As in a study's points.csv. The allowance is one for cost and CO₂, so other figures wait for seeds."""
        if kpi not in KPI_SPECS:
            return dict.fromkeys(("mean", "min", "max", "seeds", "verdict"), "")
        judged = index != self.baseline and (self.measured(index) or kpi in ("cost", "co2_kg"))
        figures = dict(zip(("mean", "min", "max", "seeds"), self.stat(index, kpi), strict=True))
        return figures | {"verdict": self.verdict(index, kpi) if judged else ""}

    def _header(self, first: str) -> list[str]:
        return [first, f"{self.labels[self.baseline]} (baseline)", *(self.labels[index] for index in self.others)]

    def _cell(self, index: int, kpi: str) -> str:
        """The utilisation of no vehicle is not 0%, and nothing to measure a change from."""
        count = kpi.replace("_utilisation", "s")
        unused, none_before = (count != kpi and not getattr(self.kpis[i], count) for i in (index, self.baseline))
        value = "none used" if unused else self.kpis[index].text(kpi, units=self.units)
        if index == self.baseline or unused or none_before:
            return value
        return f"{value}{SEPARATOR}{self.change(index, kpi).text(kpi, units=self.units)}"

    def _type_cell(self, index: int, name: str, kpi: str) -> str:
        spec, (before, after) = TYPE_SPECS[kpi], (self.by_type[i][name][kpi] for i in (self.baseline, index))
        value = spec.format(after, units=self.units)
        if index == self.baseline:
            return value
        return f"{value}{SEPARATOR}{Change.between(before, after).text_as(spec, units=self.units)}"

    def _types_moved(self, index: int) -> str:
        before, after = self.by_type[self.baseline], self.by_type[index]
        changes = {name: Change(after[name]["vehicles"] - before[name]["vehicles"], None) for name in before}
        parts = [f"{name} {change.text('trucks')}" for name, change in changes.items() if change.absolute]
        return f" Vehicles by type: {', '.join(parts)}." if parts else ""

    def _fleet(self, index: int) -> str:
        counts = {noun: round(self.change(index, f"{noun}s").absolute) for noun in ("truck", "bike", "site")}
        parts = [counted(abs(n), f"{'more' if n > 0 else 'fewer'} {noun}") for noun, n in counts.items() if n]
        return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def distinct_labels(names: list[str]) -> list[str]:
    """Repeated names are numbered."""
    repeated = {name for name, count in Counter(names).items() if count > 1}
    labels: list[str] = []
    for name in names:
        numbered = (f"{name} ({number})" for number in range(1, 2 * len(names) + 1))
        labels.append(next(n for n in numbered if n not in labels and n not in names) if name in repeated else name)
    return labels


def _same_ground(one: Run, other: Run) -> bool:
    first, second = ((p.distance_source, p.distance_key, p.customers) for p in (one.problem, other.problem))
    return first == second


def _more_or_less(change: Change, kpi: str, units: bool) -> str:
    if not round(change.absolute):
        return "the same as"
    percent = "" if change.percent is None else f" ({signed_percent(change.percent)[1:]})"
    amount = KPI_SPECS[kpi].format(abs(change.absolute), units=units)
    return f"{amount}{percent} {'more' if change.absolute > 0 else 'less'} than"
