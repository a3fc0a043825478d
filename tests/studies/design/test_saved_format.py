import gzip
import json
from pathlib import Path

import pytest

from core.model.evaluator import evaluate
from core.runs.repository import Repository
from core.studies.design.saved import SavedDesigns

FORMAT_1 = (Path(__file__).parent / "design-format-1.json.gz").read_bytes()


def test_a_design_of_format_1_opens_whole_and_its_plans_are_written_alike():
    Repository("owner", "design").put("old", FORMAT_1)
    result = SavedDesigns("owner").get("old")
    assert [day.cost for day in result.answers.days] == pytest.approx([975.1472, 978.8272])
    for day in result.answers.days:
        found = evaluate(result.design.problem_on(day.name), day.plan)
        assert found.feasible and found.of("bike")
    SavedDesigns("owner").save(result)
    before, after = (json.loads(gzip.decompress(body)) for body in (FORMAT_1, Repository("owner", "design").get("old")))
    assert after["answers"]["days"] == before["answers"]["days"]
