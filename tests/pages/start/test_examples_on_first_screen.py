import pytest

from core.hosting.jobs import queue
from core.io.examples import EXAMPLES
from tests.pages.actions import click, workspace
from tests.pages.fixtures import TINY

JOBS = {"appraisal": "appraisal", "plan": "solve", "comparison": "comparison", "design": "design"}


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_one_click_starts_an_examples_answer_within_the_caps(open_page, example, monkeypatch):
    monkeypatch.setattr("core.hosting.tasks.search_in_worker", lambda *_: None)
    submitted, submit = [], queue().submit
    monkeypatch.setattr(queue(), "submit", lambda *job, **more: submitted.append(job[1]) or submit(*job, **more))
    app = open_page(scenario=TINY)
    assert [button.label for button in app.button if button.proto.type == "primary"] == ["Solve"]
    click(app, example.question)
    assert submitted == [JOBS[example.answer]] and workspace(app).scenario == example.scenario and not app.error
