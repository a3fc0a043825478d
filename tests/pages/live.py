"""A real server on loopback, and a real browser that can reach nothing else. Benchmarks use these too."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from pathlib import Path
from weakref import WeakKeyDictionary

from core.util.paths import app_root

LOOPBACK = "127.0.0.1"
PATIENCE_SECONDS = 120
CHROMIUM_FLAGS = [
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    f"--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE {LOOPBACK}",
]
WITHOUT_WEBGL = ["--disable-3d-apis", "--disable-gpu", "--disable-software-rasterizer"]
# No page of a test lives long enough to repay the optimising compiler.
_FRUGAL = ["--js-flags=--max-opt=1", "--force-prefers-reduced-motion", "--disable-smooth-scrolling"]
_LEAVES_LOOPBACK = re.compile(rf"^https?://(?!{re.escape(LOOPBACK)}(:\d+)?/)")
# Timers fire in order, so this outlasts the one with which Streamlit gathers new elements, on however slow a machine.
_DRAWN = "() => new Promise((done) => setTimeout(() => requestAnimationFrame(() => setTimeout(done)), 30))"
_runs = WeakKeyDictionary()


@dataclass
class Server:
    url: str
    home: Path
    process: subprocess.Popen

    def stop(self):
        self.process.kill()
        self.process.wait()


@contextmanager
def running_server(home, **environment):
    """Serve the dashboard as `streamlit run` does, with its data in `home`."""
    port = free_port()
    command = [sys.executable, "-m", "streamlit", "run", "streamlit_app.py", "--server.headless=true"]
    command += [f"--server.address={LOOPBACK}", f"--server.port={port}", "--browser.gatherUsageStats=false"]
    environment = os.environ | {"MICROHUB_HOME": str(home), "MICROHUB_BASEMAP": "none"} | environment
    # Its output goes to stderr, where pytest shows it with the test that fails.
    process = subprocess.Popen(command, cwd=app_root(), env=environment, stdout=sys.__stderr__)
    server = Server(f"http://{LOOPBACK}:{port}", Path(home), process)
    try:
        wait_for_port(process, port)
        yield server
    finally:
        server.stop()


def free_port():
    with socket.socket() as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def wait_for_port(process, port):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex((LOOPBACK, port)) == 0:
                return
        time.sleep(0.1)
    raise RuntimeError("The dashboard did not start; its output is on stderr.")


def chromium_path(*, frugal=False):
    names = ["chromium-headless-shell"] * frugal + ["chromium", "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium(*, webgl=True, frugal=False):
    """A `frugal` one takes less CPU time, but is not what users have, so no benchmark may time it."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=PATIENCE_SECONDS * 1000)
    with sync_playwright() as playwright:
        flags = CHROMIUM_FLAGS + ([] if webgl else WITHOUT_WEBGL) + (_FRUGAL if frugal else [])
        browser = playwright.chromium.launch(executable_path=chromium_path(frugal=frugal), args=flags)
        try:
            yield browser
        finally:
            browser.close()


def new_visitor(browser, url, *, dark=False, width=1400, height=1000):
    """Open `url` with no cookies and no storage, and wait until the page has run."""
    from tests.pages.script_runs import ScriptRuns

    context = browser.new_context(viewport={"width": width, "height": height}, color_scheme="dark" if dark else "light")
    context.set_default_timeout(PATIENCE_SECONDS * 1000)
    context.route(_LEAVES_LOOPBACK, lambda route: route.abort())
    context.on("page", lambda page: _runs.setdefault(page, ScriptRuns(page)))
    page = context.new_page()
    page.goto(url)
    settle(page)
    return page


def settle(page, asked=0):
    """Wait until the browser has `asked` for so many runs, all have ended, and what they sent is drawn."""
    runs, deadline = _runs[page], time.monotonic() + PATIENCE_SECONDS
    page.locator("h1").first.wait_for()
    while time.monotonic() < deadline:
        if runs.ended and (seen := runs.asked) >= asked:
            page.evaluate(_DRAWN)
            if not _loading(page) and runs.ended and runs.asked == seen:
                return
        page.wait_for_timeout(50)
    raise TimeoutError(f"The page never settled: {vars(runs)}, where {asked} requests were expected.")


def _loading(page):
    """A placeholder stands in for each widget whose code is yet to come, and all below it may still move."""
    return page.get_by_test_id("stSkeleton").filter(visible=True).count()


@contextmanager
def answered(page):
    """Around an entry that runs the script. A run would redraw what is being typed in, or drop an earlier click."""
    settle(page)
    asked = _runs[page].asked
    yield
    settle(page, asked + 1)


def click(target):
    """On something that runs the script, once the page stands still. Returns when the answer is drawn."""
    target.wait_for()
    with answered(target.page):
        target.click()


def enter(field, text):
    field.wait_for()
    with answered(field.page):
        field.fill(text)
        field.press("Enter")


def type_in_cell(grid, row, text):
    """Into a table, once the focus has got to a cell of that row. Enter moves it down a row."""
    page = grid.page
    grid.locator(f'[data-testid^="glide-cell-"][data-testid$="-{row}"]:focus').wait_for(state="attached")
    page.keyboard.press(text[0])
    page.locator(".gdg-input:focus").wait_for()
    with answered(page) if text.endswith("\n") else nullcontext():
        page.keyboard.type(text[1:], delay=50)


def upload(page, label, files, *, refused=False):
    """By its label: uploaders appear in any order, so the first one may lie in a hidden tab."""
    field = page.get_by_test_id("stFileUploader").filter(has_text=label).locator("input[type=file]")
    field.wait_for(state="attached")
    with nullcontext() if refused else answered(page):
        field.set_input_files(files)


def download(target):
    """The file behind a button."""
    target.wait_for()
    settle(target.page)
    with target.page.expect_download() as downloading:
        target.click()
    return downloading.value.path()


def stop_solve(page):
    """On the first screen. A solve that ends by itself takes its button along, so this does not wait for one."""
    page.get_by_test_id("stMain").get_by_role("button", name="Stop").evaluate_all("([stop]) => stop?.click()")
    page.get_by_text("The solve goes on").wait_for(state="detached")
