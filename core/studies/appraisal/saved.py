"""An owner's appraisals in the store."""

import gzip
import json
from typing import Any

from pydantic import TypeAdapter

from core.model.errors import InputError
from core.model.scenario import Scenario
from core.runs.repository import Entry, Repository
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.result import AppraisalResult, Findings
from core.studies.scheduling.scheduler import UNREADABLE, packed

FORMAT = 1
_FINDINGS: TypeAdapter[Findings | None] = TypeAdapter(Findings | None)


class SavedAppraisals:
    def __init__(self, owner: str) -> None:
        self._appraisals = Repository(owner, "appraisal")

    def save(self, result: AppraisalResult) -> None:
        summary = {"complete": bool(result.findings and result.findings.complete)}
        self._appraisals.put(result.id, result_to_bytes(result), name=result.request.title, summary=summary)

    def get(self, id: str) -> AppraisalResult | None:
        body = self._appraisals.get(id)
        return None if body is None else result_from_bytes(id, body)

    def entries(self) -> list[Entry]:
        return self._appraisals.entries()

    def delete(self, id: str) -> None:
        self._appraisals.delete_with_cells(id)


def request_to_dict(request: AppraisalRequest) -> dict[str, Any]:
    settings = {key: getattr(request, key) for key in ("draws", "seed", "iterations", "time_limit")}
    return settings | {"scenario": request.scenario.model_dump()}


def result_to_bytes(result: AppraisalResult) -> bytes:
    document = {"format": FORMAT, "request": request_to_dict(result.request), "distances": result.distance_source}
    return packed(document | {"findings": _FINDINGS.dump_python(result.findings)})


def result_from_bytes(id: str, body: bytes) -> AppraisalResult:
    try:
        document = json.loads(gzip.decompress(body))
        request = document["request"] | {"scenario": Scenario.from_dict(document["request"]["scenario"])}
        findings = _FINDINGS.validate_python(document["findings"])
        return AppraisalResult(id, AppraisalRequest(**request), document["distances"], findings)
    except UNREADABLE as error:
        raise InputError("This saved appraisal cannot be read. Delete it and run it again.") from error
