"""An owner's network designs in the store."""

import gzip
import json
from typing import Any

from pydantic import TypeAdapter

from core.model.errors import InputError
from core.model.scenario import Scenario
from core.runs.repository import Entry, Repository
from core.studies.design.definition import Design
from core.studies.design.result import Answers, DesignResult
from core.studies.scheduling.scheduler import UNREADABLE, packed

FORMAT = 1
_ANSWERS: TypeAdapter[Answers | None] = TypeAdapter(Answers | None)


class SavedDesigns:
    def __init__(self, owner: str) -> None:
        self._designs = Repository(owner, "design")

    def save(self, result: DesignResult) -> None:
        answers, design = result.answers, result.design
        document = {"format": FORMAT, "design": design_to_dict(design), "distances": result.distance_source}
        body = packed(document | {"answers": _ANSWERS.dump_python(answers)})
        summary = {"days": len(design.days), "sites": answers and len(answers.sites)}
        self._designs.put(result.id, body, name=design.title, summary=summary)

    def get(self, id: str) -> DesignResult | None:
        if (body := self._designs.get(id)) is None:
            return None
        try:
            document = json.loads(gzip.decompress(body))
            design = Design(**document["design"] | {"scenario": Scenario.from_dict(document["design"]["scenario"])})
            return DesignResult(id, design, document["distances"], _ANSWERS.validate_python(document["answers"]))
        except UNREADABLE as error:
            raise InputError("This saved design cannot be read. Delete it and run it again.") from error

    def entries(self) -> list[Entry]:
        return self._designs.entries()

    def delete(self, id: str) -> None:
        self._designs.delete_with_cells(id)


def design_to_dict(design: Design) -> dict[str, Any]:
    settings = {key: getattr(design, key) for key in ("max_sites", "seed", "effort", "iterations", "time_limit")}
    return settings | {"scenario": design.scenario.model_dump()}
