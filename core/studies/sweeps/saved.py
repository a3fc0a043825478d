"""An owner's studies and finished cells in the store."""

import gzip
import json
import zlib
from contextlib import suppress
from dataclasses import replace
from typing import Any

from core.model.errors import InputError
from core.model.scenario import Scenario
from core.runs.repository import CELL, Entry, Repository, common_repository
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import Point, Study
from core.studies.sweeps.outcomes import Outcome

FORMAT = 1
_UNREADABLE = (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError)


class SavedStudies:
    def __init__(self, owner: str) -> None:
        self._studies = Repository(owner, "study")

    def save(self, result: StudyResult) -> None:
        """The figures. The plans lie with the cells, unless the study keeps them."""
        study = result.study
        outcomes = [
            [*cell, (outcome if study.keeps_plans else replace(outcome, plan=None)).to_dict()]
            for cell, outcome in result.outcomes.items()
        ]
        document = {"format": FORMAT, "study": study_to_dict(study), "distances": result.distance_source}
        summary = {"done": len(outcomes), "cells": len(study.cells)}
        self._studies.put(result.id, _pack(document | {"outcomes": outcomes}), name=study.title, summary=summary)

    def get(self, id: str) -> StudyResult | None:
        if (body := self._studies.get(id)) is None:
            return None
        try:
            document = json.loads(gzip.decompress(body))
            saved = document["study"]
            scenario, points = Scenario.from_dict(saved["scenario"]), tuple(Point(*p) for p in saved["points"])
            study = Study(**saved | {"scenario": scenario, "points": points})
            outcomes = {(label, seed): Outcome.from_dict(outcome) for label, seed, outcome in document["outcomes"]}
            return StudyResult(id, study, document["distances"], outcomes)
        except _UNREADABLE as error:
            raise InputError("This saved study cannot be read. Delete it and run it again.") from error

    def entries(self) -> list[Entry]:
        return self._studies.entries()

    def delete(self, id: str) -> None:
        self._studies.delete_with_cells(id)


class SavedCells:
    """The finished solves of one study or design, which may also be other visitors' if it is on generated data."""

    def __init__(self, owner: str, study_id: str, scenario: Scenario) -> None:
        self._study_id = study_id
        self._places = [Repository(owner, CELL), *filter(None, [common_repository(owner, CELL, scenario)])]

    def save(self, request: str, outcome: Outcome) -> None:
        for cells in self._places:
            cells.put(request, _pack(outcome.to_dict()), request=self._study_id)

    def find(self, request: str) -> Outcome | None:
        """A cell that cannot be read is simply solved again."""
        for cells in self._places:
            with suppress(*_UNREADABLE):
                if body := cells.get(request):
                    return Outcome.from_dict(json.loads(gzip.decompress(body)))
        return None


def study_to_dict(study: Study) -> dict[str, Any]:
    settings = {key: getattr(study, key) for key in ("kind", "points", "seeds", "effort", "iterations", "key")}
    return settings | {"scenario": study.scenario.model_dump()}


def _pack(document: dict[str, Any]) -> bytes:
    return gzip.compress(json.dumps(document).encode(), compresslevel=5)
