"""A designed network: what the command line and the Python API hand back."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from core.city.days import listed_days
from core.files.user_files import check_outputs, write_files
from core.model.errors import InputError
from core.solution import Solution
from core.studies.design.result import Answers, DesignResult


@dataclass(frozen=True, repr=False)
class Network:
    """`inputs` are the files that `save` must not overwrite."""

    result: DesignResult
    answers: Answers
    inputs: Iterable[Path] = ()

    def __repr__(self) -> str:
        return f"<Network: {len(self.sites)} sites, {self.mean_daily_cost:,.2f} a day, {self.unserved} unserved>"

    @property
    def sites(self) -> tuple[str, ...]:
        return self.answers.ids

    @property
    def mean_daily_cost(self) -> float:
        return self.answers.mean_cost

    @property
    def daily_costs(self) -> dict[str, float]:
        """By day: its plan's cost, with the idle leases and the standing costs."""
        return {day.name: day.cost for day in self.answers.days}

    @property
    def unserved(self) -> int:
        """Orders, over all days."""
        return self.answers.unserved

    def solution(self, day: str | int) -> Solution:
        if (name := str(day)) not in self.daily_costs:
            raise InputError(f"There is no day {name!r:.60}. Choose one of {listed_days(self.daily_costs)}.")
        return Solution(self.result.design.problem_on(name), self.answers.day(name).plan, self.inputs)

    def save(self, folder: str | Path, *, german: bool = False) -> None:
        """Write network.json, the CSV files, design.html and days/DAY/plan.json."""
        from core.figures.reports.design_files import design_files

        write_files(Path(folder), design_files(self.result, self.answers, german=german), self.inputs)


def check_design_outputs(folder: Path, days: Iterable[str], inputs: Iterable[Path]) -> None:
    from core.figures.reports.design_files import NETWORK_FILE, REPORT_FILE, TABLES, plan_paths

    check_outputs(folder, [NETWORK_FILE, *TABLES, REPORT_FILE, *plan_paths(days).values()], inputs)
