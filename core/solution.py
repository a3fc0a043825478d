"""A plan together with its problem: what the command line and the Python API hand back."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from core.files.archive import zip_bytes
from core.files.storage import uninterrupted
from core.files.user_files import write_files
from core.io.plan.exports import plan_files
from core.io.plan.gpx import gpx_files
from core.model.evaluation import Evaluation, Violation
from core.model.evaluator import evaluate
from core.model.kpis import Kpis, kpis
from core.model.plan import Plan, Unserved
from core.model.problem import Problem

if TYPE_CHECKING:
    import pydeck

REPORT_FILE, DRIVERS_FILE = "report.html", "drivers.zip"


@dataclass(frozen=True, repr=False)
class Solution:
    """`inputs` are the files that `save` must not overwrite."""

    problem: Problem
    plan: Plan
    inputs: Iterable[Path] = ()

    def __repr__(self) -> str:
        return f"<Solution: cost {self.cost:,.2f}, {len(self.violations)} violations, {len(self.unserved)} unserved>"

    @cached_property
    def evaluation(self) -> Evaluation:
        return evaluate(self.problem, self.plan)

    @property
    def cost(self) -> float:
        return self.evaluation.cost

    @property
    def kpis(self) -> Kpis:
        return kpis(self.evaluation)

    @property
    def violations(self) -> tuple[Violation, ...]:
        return self.evaluation.violations

    @property
    def unserved(self) -> tuple[Unserved, ...]:
        return self.evaluation.unserved

    @property
    def distances(self) -> str:
        """`straight`, `streets` or `plane`."""
        return self.problem.distance_source

    def lower_bound(self) -> float:
        """No plan that serves the same customers costs less."""
        from core.milp.bound.relaxation import lower_bound

        return lower_bound(self.problem, [entry.id for entry in self.unserved]).total

    def map(self) -> "pydeck.Deck":
        """A map that shows in a notebook."""
        from core.figures.maps.deck_map import plan_map

        return plan_map(self.problem, self.evaluation)

    def save(self, folder: str | Path, *, german: bool = False, report: bool = False, drivers: bool = False) -> None:
        """Write plan.json, the CSV files, the workbook and the GeoJSON.

        `report` adds report.html, and `drivers` adds drivers.zip, with printable sheets and each vehicle's GPX.
        """
        with uninterrupted():
            files = plan_files(self.problem, self.plan, german=german) | self._documents(report, drivers)
            write_files(Path(folder), files, self.inputs)

    def _documents(self, report: bool, drivers: bool) -> dict[str, bytes]:
        documents = {}
        if report:
            from core.figures.reports.plan_report import plan_report

            documents[REPORT_FILE] = plan_report(self.problem, self.evaluation).encode()
        if drivers:
            from core.figures.reports.driver_sheets import SHEETS_FILE, driver_sheets

            files = {SHEETS_FILE: driver_sheets(self.problem, self.evaluation).encode()}
            files |= gpx_files(self.problem, self.evaluation.tours) if self.problem.scenario.geographic else {}
            documents[DRIVERS_FILE] = zip_bytes(files)
        return documents
