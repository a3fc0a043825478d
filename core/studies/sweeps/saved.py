"""An owner's studies in the store."""

import gzip
import json
from dataclasses import replace
from typing import Any

from core.model.errors import InputError
from core.model.scenario import Scenario
from core.runs.repository import Entry, Repository
from core.studies.scheduling.outcomes import Outcome
from core.studies.scheduling.scheduler import UNREADABLE, packed
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import Point, Study

FORMAT = 1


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
        self._studies.put(result.id, packed(document | {"outcomes": outcomes}), name=study.title, summary=summary)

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
        except UNREADABLE as error:
            raise InputError("This saved study cannot be read. Delete it and run it again.") from error

    def entries(self) -> list[Entry]:
        return self._studies.entries()

    def delete(self, id: str) -> None:
        self._studies.delete_with_cells(id)


def study_to_dict(study: Study) -> dict[str, Any]:
    settings = {key: getattr(study, key) for key in ("kind", "points", "seeds", "effort", "iterations", "key")}
    return settings | {"scenario": study.scenario.model_dump()}
