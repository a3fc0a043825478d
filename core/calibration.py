"""Times fitted to driven tours: what the command line and the Python API hand back."""

import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from core.files.user_files import write_files
from core.io.scenario.scenario_out import scenario_files
from core.model.scenario import Scenario

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from core.studies.calibration.fit import Fit

FORMAT = 1
_TIMES = ("speed_kmh", "cruise_kmh", "parking_minutes", "order_minutes")


@dataclass(frozen=True, repr=False)
class Calibration:
    """`inputs` are the files that `save` must not overwrite. SciPy and plotly load only once they are needed."""

    fit: "Fit"
    inputs: Iterable[Path] = ()

    def __repr__(self) -> str:
        return f"<Calibration: {len(self.fit.tours)} tours, held-out error {self.held_out_error:.1%}>"

    @cached_property
    def scenario(self) -> Scenario:
        """With the fitted values, and their intervals as its ranges."""
        from core.studies.calibration.changes import fitted_changes

        return self.fit.scenario.with_changes(fitted_changes(self.fit))

    @property
    def types(self) -> dict[str, dict[str, float]]:
        """The times of each type that has tours. One that has no interval keeps its assumption."""
        return {
            each.stated.name: {key: getattr(each.vehicle, key) for key in (*_TIMES, *each.values)}
            | {"cruise_kmh": each.vehicle.cruise_kmh or each.vehicle.speed_kmh}
            for each in self.fit.types
        }

    @property
    def intervals(self) -> dict[str, dict[str, tuple[float, float]]]:
        return {each.stated.name: each.open_intervals for each in self.fit.types}

    @property
    def held_out_error(self) -> float:
        return self.fit.error()

    @property
    def error_before(self) -> float:
        return self.fit.error("stated")

    @property
    def notes(self) -> list[str]:
        """What to know before using the values: the warnings first, and the method last."""
        from core.studies.calibration.findings import findings, method, warnings

        return [*warnings(self.fit), *findings(self.fit), *method(self.fit)]

    def chart(self) -> "go.Figure":
        """Modelled against real durations."""
        from core.figures.charts.calibration_chart import durations_chart

        return durations_chart(self.fit)

    def save(self, folder: str | Path) -> None:
        """Write scenario.toml with its tables, calibration.json and calibration.html."""
        from core.figures.reports.calibration_report import calibration_report

        document = {
            "format": FORMAT,
            "held_out_error": round(self.held_out_error, 4),
            "types": self.types,
            "intervals": self.intervals,
            "error_before": round(self.error_before, 4),
            "error_with_pauses": round(self.fit.error_with_pauses, 4),
            "pause_share": round(self.fit.pause_share, 4),
            "tours": len(self.fit.tours),
            "computed_stamps": self.fit.stamps.computed,
            "unfitted_types": list(self.fit.unfitted),
            "notes": self.notes,
        }
        files = {
            "calibration.json": (json.dumps(document, indent=1, ensure_ascii=False) + "\n").encode(),
            "calibration.html": calibration_report(self.fit).encode(),
        }
        write_files(Path(folder), scenario_files(self.scenario) | files, self.inputs)
