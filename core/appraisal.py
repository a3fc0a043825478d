"""An appraisal: what the command line and the Python API hand back."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from core.city.build import build_problem
from core.files.user_files import check_outputs, write_files
from core.model.errors import InputError
from core.solution import Solution
from core.studies.appraisal import wording
from core.studies.appraisal.options import VANS
from core.studies.appraisal.restating import option_scenario
from core.studies.appraisal.result import AppraisalResult, Findings


@dataclass(frozen=True, repr=False)
class Appraisal:
    """`inputs` are the files that `save` must not overwrite."""

    result: AppraisalResult
    findings: Findings
    inputs: Iterable[Path] = ()

    def __repr__(self) -> str:
        return f"<Appraisal: {self.answer}>"

    @property
    def answer(self) -> str:
        return " ".join(wording.answer(self.findings, self.result.request.scenario))

    @property
    def cheapest(self) -> str:
        """`vans`, unless another option serves as many orders and is cheaper beyond the search's noise."""
        return self.findings.cheapest

    @property
    def daily_costs(self) -> dict[str, float]:
        """By option, at the inputs as stated."""
        return {name: option.cost for name, option in self.findings.options.items()}

    @property
    def unserved(self) -> dict[str, int]:
        """Orders, by option."""
        return {name: option.kpis.unserved for name, option in self.findings.options.items()}

    @property
    def cheaper_share(self) -> dict[str, float | None]:
        """By option, the share of the draws in which it costs over 1% less than vans."""
        return {name: self.findings.cheaper_share(name) for name in self.findings.options if name != VANS}

    @property
    def break_even(self) -> dict[str, float | None]:
        """By range, the value at which bikes cost as much as vans."""
        return {found.input.name: found.break_even for found in self.findings.sensitivities}

    def solution(self, option: str) -> Solution:
        if option not in self.findings.options:
            raise InputError(f"There is no option {option!r:.60}. Choose one of {', '.join(self.findings.options)}.")
        problem = build_problem(option_scenario(self.result.request, self.findings, option))
        return Solution(problem, self.findings.options[option].plan, self.inputs)

    def save(self, folder: str | Path, *, german: bool = False) -> None:
        """Write appraisal.json, appraisal.html, the CSV files and plans/OPTION."""
        from core.figures.reports.appraisal_files import appraisal_files

        write_files(Path(folder), appraisal_files(self.result, self.findings, german=german), self.inputs)


def check_appraisal_outputs(folder: Path, inputs: Iterable[Path]) -> None:
    from core.figures.reports.appraisal_files import PATHS

    check_outputs(folder, PATHS, inputs)
