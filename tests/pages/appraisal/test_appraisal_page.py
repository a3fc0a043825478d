import threading
from dataclasses import replace

import pytest

from core.hosting import links
from core.hosting.appraisal_links import appraisal_link, linked_request
from core.hosting.erasure import erase
from core.hosting.jobs import queue
from core.model.errors import InputError
from core.model.places import Customer
from core.runs.repository import LOCAL
from core.studies.appraisal.saved import SavedAppraisals
from core.util.paths import app_root
from pages.widgets.appraisal.range_editor import read_ranges
from tests.pages.actions import click, text, workspace
from tests.pages.fixtures import TINY
from tests.studies.appraisal.stored import stored

PAGE = "pages/appraisal.py"
TOKEN = (app_root() / "tests/hosting/link_appraisal_format_1.txt").read_text()


@pytest.fixture(autouse=True)
def own_machine(monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "single")


@pytest.fixture
def asked(monkeypatch):
    """The requests that were queued. None is solved."""
    requests = []
    monkeypatch.setattr("core.hosting.tasks.search_in_worker", lambda _, job: requests.append(job.request.study))

    def asked():
        if job := queue().find(LOCAL, "appraisal"):
            assert job.wait(30)
        return requests

    return asked


def test_a_slider_gives_an_estimate_until_it_is_solved(open_page, asked):
    result = stored(LOCAL)
    app = open_page(PAGE, TINY)
    assert [heading.value for heading in app.subheader][::4] == ["Where the gain comes from", "Assumptions"]
    assert len(app.select_slider) == 3 and "Estimate" not in text(app.markdown) and not app.error
    app.select_slider(key="slider:old:truck.parking_minutes").set_value(12.0).run()
    assert "would be cheapest" in text(app.markdown) and "Estimate" in text(app.markdown) and not asked()
    assert "Estimate" not in text(click(app, "Back to the stated values").markdown)
    app.select_slider(key="slider:old:truck.parking_minutes").set_value(12.0).run()
    click(app, "Solve")
    [request] = asked()
    assert (request.scenario.truck.parking_minutes, request.draws) == (12, result.request.draws)
    assert workspace(app).scenario == TINY


def test_a_newcomer_learns_what_it_does_and_that_the_prices_are_not_theirs(open_page):
    app = open_page(PAGE, TINY.with_changes({"customers.rows": [Customer("a", 48.1, 11.5, 1)]}))
    assert "with vans alone" in text(app.markdown) and "the paper's prices" in text(app.warning)


@pytest.mark.parametrize("option", ["today", "bikes"])
def test_an_options_plan_opens_as_a_run(open_page, option):
    found = stored(LOCAL).findings.options[option]
    app = open_page(PAGE, TINY)
    app.selectbox(key="appraisal_option:old").set_value(option).run()
    click(app, "Open its plan")
    assert workspace(app).run.result.evaluation.cost == pytest.approx(found.cost) and not app.error


def test_the_first_answer_shows_while_it_runs_and_after_a_stop(open_page, asked, monkeypatch):
    whole, reported = stored(), threading.Event()
    options = {name: replace(each, noise=None, draws=(), peak=None) for name, each in whole.findings.options.items()}
    first = type(whole.findings)(options, whole.findings.inputs, "everywhere", 10, whole.findings.by_bike)

    def first_stage(_, job):
        SavedAppraisals(LOCAL).save(result := replace(whole, findings=first))
        job.report(result)
        reported.set()
        while not job.should_stop():
            threading.Event().wait(0.01)

    with monkeypatch.context() as patch:
        patch.setattr("core.hosting.tasks.search_in_worker", first_stage)
        app = click(open_page(PAGE, whole.request.scenario), "Appraise")
        assert reported.wait(30)
    assert "A first estimate" in text(app.run().markdown) and not app.select_slider and not app.error
    click(app, "Cancel")
    assert not asked() and "A first estimate" in text(app.run().markdown)
    click(app, "Resume")
    assert asked() == [whole.request]
    erase(LOCAL)
    assert not SavedAppraisals(LOCAL).entries()


def test_the_zone_is_districts_or_a_circle_round_a_clicked_customer(open_page):
    app = open_page(PAGE, TINY)
    app.pills(key="appraisal_panel").set_value("Zone").run()
    district = app.multiselect(key="zone_districts").options[0]
    app.multiselect(key="zone_districts").set_value([district]).run()
    assert workspace(app).scenario.appraisal.zone == (district,) and "30 of 30" not in text(app.caption)
    app.segmented_control(key="zone_shape").set_value("A circle").run()
    before = workspace(app).scenario.appraisal.zone
    app.session_state["zone:site"] = "7"
    app.run().number_input(key="zone_radius_km").set_value(0.02).run()
    assert workspace(app).scenario.appraisal.zone.lat != before.lat and "1 of 30 orders" in text(app.caption)


def test_ranges_are_read_from_the_table_and_a_broken_one_still_draws(open_page):
    rows = [("a", "0,5", "2"), ("b", "−15%", "15%"), ("c", "1", " "), ("", "1", "2")]
    table = [dict(zip(("Input", "Low", "High"), row, strict=True)) for row in rows]
    assert read_ranges(table) == {"a": (0.5, 2), "b": ("-15%", "+15%")}
    with pytest.raises(InputError, match="a has two rows"):
        read_ranges(table * 2)
    app = open_page(PAGE, TINY.with_changes({"ranges": {"vehicles.gone.speed_kmh": [1, 2]}}))
    app.pills(key="appraisal_panel").set_value("Ranges").run()
    assert app.dataframe[0].value["Input"].tolist() == ["vehicles.gone.speed_kmh"]
    click(app, "Use the catalogue's ranges")
    assert "truck.parking_minutes" in app.dataframe[0].value["Input"].tolist() and not app.error


def test_a_link_of_format_1_starts_its_appraisal(open_page, asked):
    app = open_page(query={links.PARAMETER: TOKEN})
    [request] = asked()
    assert (request.draws, request.seed, request.iterations, request.scenario.appraisal.zone.radius_km) == (
        6,
        2,
        50,
        1.5,
    )
    assert workspace(app).scenario == request.scenario and len(request.scenario.ranges) == 3
    assert linked_request(links.decode(links.encode(appraisal_link(request)))) == request


def test_strangers_get_no_scheduler_and_no_appraisal_past_the_caps(open_page, asked, monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "shared")
    monkeypatch.setenv("MICROHUB_MAX_STUDY_SECONDS", "1")
    app = open_page(PAGE, TINY)
    app.pills(key="appraisal_panel").set_value("More").run()
    assert not app.text_input and "This would take" in click(app, "Appraise").error[0].value and not asked()
