"""Fixtures for every test of a page: headless through AppTest, or in a real browser."""

import os
from contextlib import ExitStack
from functools import cache

import pytest

from core.hosting import jobs
from core.hosting.worker_pool import pool
from core.model.scenario import Scenario
from core.runs.repository import LOCAL
from core.util.paths import app_root
from tests.pages import live

TINY = Scenario().with_changes({"name": "Tiny", "customers.count": 30, "sites.count": 4})


@pytest.fixture(scope="session")
def components_found_once():
    """Each AppTest would read every installed package's metadata anew, which takes a third of a page's test."""
    from streamlit.components.v2 import manifest_scanner

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manifest_scanner, "scan_component_manifests", cache(manifest_scanner.scan_component_manifests))
        yield


@pytest.fixture
def open_page(components_found_once):
    """Open a page as a deep link on a fresh server, optionally with a current scenario and a plan on show."""
    import streamlit as st
    from streamlit.testing.v1 import AppTest

    from pages.widgets.shared.state.workspace import STATE_KEY, Workspace

    def open_page(path="streamlit_app.py", scenario=None, run=None, query=None):
        app = AppTest.from_file(app_root() / "streamlit_app.py", default_timeout=live.PATIENCE_SECONDS)
        if scenario or run:
            app.session_state[STATE_KEY] = Workspace(scenario or run.scenario, run=run)
        app.query_params.update(query or {})
        if path != "streamlit_app.py":
            app.switch_page(path)
        app.run()
        assert not app.exception
        return app

    st.cache_resource.clear()
    yield open_page
    # A page may start a solve by itself, which would otherwise save its run in the next test's store.
    for job in [job for queue in jobs._queues.values() for job in queue.jobs_of(LOCAL)]:
        job.stop()
        assert job.wait(live.PATIENCE_SECONDS)


@pytest.fixture
def without_workers(monkeypatch):
    """Jobs stay in this process, where a test can reach into them."""
    monkeypatch.setattr(pool, "run", lambda task, job, *_: task(job))


@pytest.fixture
def upload(open_page):
    """Put a file into one of the uploaders of the Scenario page."""

    def upload(kind, content, name="points.csv", scenario=TINY):
        app = open_page("pages/scenario.py", scenario)
        from tests.pages.actions import on_tab  # It imports the pages, which the tests on a wheel lack.

        uploader = (on_tab(app, "Sites") if kind == "sites" else app).file_uploader(key=f"{kind}:upload:0")
        file = name, content.encode() if isinstance(content, str) else content, "application/octet-stream"
        return uploader.set_value([file] if kind == "scenario" else file).run()

    return upload


@pytest.fixture(autouse=True)
def no_hidden_crash(caplog):
    """Pages show a polite message in place of a traceback, which must not let a crash pass for success."""
    yield
    crashes = [record for record in caplog.get_records("call") if record.name == "microhub.pages"]
    assert not crashes, caplog.handler.format(crashes[0])


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    """One for all tests that leave its settings alone, since each is another visitor."""
    with live.running_server(tmp_path_factory.mktemp("server")) as server:
        yield server


@pytest.fixture
def serve(home):
    """Starts a server of the test's own."""
    with ExitStack() as servers:
        yield lambda **environment: servers.enter_context(live.running_server(home, **environment))


@pytest.fixture(scope="module")
def browser(request):
    """Without a graphics card, WebGL takes most of a test's time. A module that looks at maps sets `DRAWS_MAPS`."""
    if not live.chromium_path(frugal=True):
        reason = "Chromium is not on PATH; install it to run the browser tests"
        if os.environ.get("CI"):
            pytest.fail(reason)
        pytest.skip(reason)
    with live.chromium(webgl=getattr(request.module, "DRAWS_MAPS", False), frugal=True) as browser:
        yield browser


@pytest.fixture
def visit(browser):
    """Each call is a new visitor."""
    yield lambda url, **looks: live.new_visitor(browser, url, **looks)
    for context in browser.contexts:
        context.close()
