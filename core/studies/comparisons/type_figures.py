"""The runs of a comparison by vehicle type. Types are matched by name."""

from collections.abc import Sequence

from core.model.kpis import TYPE_SPECS, by_type
from core.runs.run import Run

TypeFigures = dict[str, dict[str, float]]
"""One run's figures by type and name. A type that it does not use has zeros."""


def type_names(runs: Sequence[Run]) -> list[str]:
    """The types of all runs; none if every run has just the truck and the bike."""
    if not any(run.scenario.vehicles for run in runs):
        return []
    return list(dict.fromkeys(vehicle.name for run in runs for vehicle in run.scenario.fleet))


def type_figures(runs: Sequence[Run], names: Sequence[str]) -> list[TypeFigures]:
    """For each run, the types among `names` that any of the runs uses."""
    used = [{entry.name: entry for entry in by_type(run.result.evaluation)} for run in runs]
    return [
        {
            name: {figure: getattr(entries[name], figure) if name in entries else 0 for figure in TYPE_SPECS}
            for name in names
            if any(name in others for others in used)
        }
        for entries in used
    ]
