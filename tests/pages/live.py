"""A real server on loopback, and a real browser that can reach nothing else. Benchmarks use these too."""

import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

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
    with tempfile.TemporaryFile("a+") as log:
        process = subprocess.Popen(command, cwd=app_root(), env=environment, stdout=log, stderr=log)
        server = Server(f"http://{LOOPBACK}:{port}", Path(home), process)
        try:
            wait_for_port(process, port)
            yield server
        finally:
            server.stop()
            log.seek(0)
            print(log.read(), file=sys.stderr)  # pytest shows it if the test fails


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


def chromium_path():
    return shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")


@contextmanager
def chromium(*, webgl=True):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        flags = CHROMIUM_FLAGS + ([] if webgl else WITHOUT_WEBGL)
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=flags)
        try:
            yield browser
        finally:
            browser.close()


def new_visitor(browser, url, *, dark=False, width=1400, height=1000):
    """Open `url` with no cookies and no storage, and wait until the page has run."""
    context = browser.new_context(viewport={"width": width, "height": height}, color_scheme="dark" if dark else "light")
    context.set_default_timeout(PATIENCE_SECONDS * 1000)
    context.route(_leaves_loopback, lambda route: route.abort())
    page = context.new_page()
    page.goto(url)
    settle(page)
    return page


def _leaves_loopback(url):
    parts = urlsplit(url)
    return parts.scheme in ("http", "https") and parts.hostname != LOOPBACK


def settle(page):
    """Wait until the page has a title and its script has run to the end."""
    page.locator("h1").first.wait_for()
    page.wait_for_timeout(200)  # a click takes a moment to start its run
    page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]').wait_for()


def upload(page, label, files):
    """By its label: uploaders appear in any order, so the first one may lie in a hidden tab."""
    uploader = page.get_by_test_id("stFileUploader").filter(has_text=label)
    uploader.locator("input[type=file]").set_input_files(files)
