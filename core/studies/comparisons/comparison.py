"""Two to six runs beside a baseline: their figures, and which differences are more than noise."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from core.construction.timetable import retimed
from core.model.errors import InputError
from core.model.kpis import Kpis, kpis
from core.runs.run import Run
from core.studies.comparisons.changes import Change
from core.studies.comparisons.differences import Difference, input_differences
from core.studies.comparisons.nesting import rank, stricter
from core.studies.comparisons.pair import Pair, Repeat, Side
from core.studies.comparisons.type_figures import TypeFigures, type_figures, type_names
from core.studies.noise import Stat, Verdict
from core.studies.today.plan import is_today_run

MAX_RUNS = 6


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
        """A variant's name ends in that of its scenario, which goes without saying beside that scenario's run."""
        names = [run.name for run in self.runs]
        parts = [(name, *name.partition(": ")[::2]) for name in names]
        return distinct_labels([variant if base in names else name for name, variant, base in parts])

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
    def pairs(self) -> list[Pair]:
        # Today's tours are given, so no other seed would make them cheaper.
        bounds = {**self.bounds, **{i: run.result.cost for i, run in enumerate(self.runs) if is_today_run(run)}}
        sides = [Side(run, self.seeds[index], bounds.get(index, 0.0)) for index, run in enumerate(self.runs)]
        return [Pair(sides[self.baseline], side) for side in sides]

    def stat(self, index: int, kpi: str) -> Stat:
        return self.pairs[index].after.stat(kpi)

    def measured(self, index: int) -> bool:
        """Whether the run and the baseline have seeds enough to show their noise."""
        return self.pairs[index].measured

    def dearer(self, index: int) -> int:
        """Of the run and the baseline, the one whose lower bound can settle their difference."""
        return max(self.baseline, index, key=lambda i: self.kpis[i].cost)

    def verdict(self, index: int, kpi: str = "cost") -> Verdict:
        return self.pairs[index].verdict(kpi) if self.same_customers(index) else "different customers"

    def within_noise(self, index: int, kpi: str = "cost") -> bool:
        return self.same_customers(index) and self.verdict(index, kpi) in ("inconclusive", "different customers")

    def comparable(self, index: int) -> bool:
        """Not if orders that go unserved are part of the difference. More or other orders, all served, are."""
        return self.same_customers(index) or not (self.kpis[index].unserved or self.kpis[self.baseline].unserved)

    def same_customers(self, index: int) -> bool:
        return self.served[index] == self.served[self.baseline]

    @cached_property
    def overtaken(self) -> dict[int, int]:
        """For each run that a stricter one beats, the best such run. That gap is the search's, not the policy's."""
        found = {}
        for index, run in enumerate(self.runs):
            if is_today_run(run):
                continue
            for other in sorted(self.runs, key=lambda other: rank(other.result.plan), reverse=True):
                if rank(other.result.plan) < rank(run.result.plan) and stricter(other.scenario, run.scenario):
                    here = retimed(run.problem, other.result.plan)[1]
                    if here.feasible and _same_ground(run, other):
                        found[index] = self.runs.index(other)
        return found

    @cached_property
    def served(self) -> list[set[tuple[str, float, float]]]:
        """Generated customers share their ids, so the place counts too."""
        unserved = [{entry.id for entry in run.result.plan.unserved} for run in self.runs]
        return [
            {(c.id, c.lat, c.lon) for c in run.problem.customers if c.id not in left_out}
            for run, left_out in zip(self.runs, unserved, strict=True)
        ]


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
