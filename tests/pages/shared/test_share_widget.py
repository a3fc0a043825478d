import pytest

from core.hosting import links
from core.hosting.jobs import queue
from core.hosting.links import Entry, Link
from core.runs.scenario_store import ScenarioStore
from core.solver.options import SolveOptions
from core.util.paths import app_root
from tests.pages.actions import click, finish_solve, text, workspace
from tests.pages.fixtures import TINY

ENTRY = Entry(TINY, SolveOptions(iterations=300, seed=5))
PAGES = ["streamlit_app.py", *(f"pages/{path.name}" for path in sorted(app_root().glob("pages/[!_]*.py")))]


def query(*entries):
    return {"link": links.encode(Link(entries))}


@pytest.mark.parametrize("path", PAGES)
def test_every_page_opens_a_link(path, open_page):
    app = open_page(path, query=query(ENTRY))
    assert (workspace(app).scenario, workspace(app).effort.options(30)) == (TINY, ENTRY.options)
    assert "link" not in app.query_params


def test_a_damaged_link_leaves_the_visitors_scenario_alone(open_page):
    app = open_page(scenario=TINY, query={"link": query(ENTRY)["link"][:-20]})
    assert "damaged" in text(app.run().warning)
    assert workspace(app).scenario == TINY


def test_a_link_made_on_other_streets_says_so(open_page):
    app = open_page(query=query(Entry(TINY, ENTRY.options, distance_key="elsewhere")))
    assert "other streets" in text(app.warning)


def test_a_comparison_opens_from_any_page_and_links_on_unchanged(open_page, monkeypatch):
    monkeypatch.setenv("MICROHUB_PUBLIC_URL", "https://example.org/demo")
    freer = TINY.with_changes({"name": "Reloads", "bike.max_trips": 2})
    entries = Entry(TINY, ENTRY.options, False, None, ""), Entry(freer, ENTRY.options, False, 0, "")
    app = open_page("pages/streets.py", query=query(*entries))
    if job := queue().find(app.session_state["visitor_id"], "comparison"):
        assert job.wait(300)
    app.switch_page("pages/compare.py").run()
    app.session_state["comparison_link"] = True
    assert app.run().code[0].value == f"https://example.org/demo/?link={query(*entries)['link']}"


def test_a_data_folder_that_cannot_be_written_costs_only_the_saving(open_page, monkeypatch, tmp_path):
    # Root ignores permissions, but nobody can make a folder inside a file.
    (tmp_path / "file").touch()
    monkeypatch.setenv("MICROHUB_HOME", str(tmp_path / "file/home"))
    app = finish_solve(click(open_page(query=query(ENTRY)), "Solve"))
    assert workspace(app).run.result.evaluation.feasible
    assert "not saved" in text(app.warning)
    assert str(tmp_path) not in text(app.warning)


def test_after_a_comparison_link_a_variant_joins_its_runs_and_varies_its_baseline(open_page):
    def solved(app):
        if job := queue().find(app.session_state["visitor_id"], "comparison"):
            assert job.wait(300)
        return [metric.label for metric in app.switch_page("pages/compare.py").run().metric]

    larger = Entry(TINY.with_changes({"name": "Larger bikes", "bike.capacity": 70}), ENTRY.options)
    own = TINY.with_changes({"name": "Mine", "customers.count": 12})
    app = open_page("pages/compare.py", own, query=query(ENTRY, larger))
    assert solved(app) == ["Tiny", "Larger bikes"]
    assert solved(click(app, "Trucks only")) == ["Tiny", "Trucks only", "Larger bikes"]
    assert [info.name for info in ScenarioStore(app.session_state["visitor_id"]).scenarios()] == ["Tiny", "Mine"]
