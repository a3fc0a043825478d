"""Use an installed microhub from an empty folder, as a newcomer would: `python .ci/check_install.py VENV`."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from playwright.sync_api import expect

from core.util.paths import app_root
from tests.pages import live


def check_names(venv: Path) -> None:
    [record] = venv.glob("lib/*/site-packages/microhub-*.dist-info/RECORD")
    installed = {line.split(",")[0].split("/")[0] for line in record.read_text().splitlines()}
    assert installed - {"..", "__pycache__", record.parent.name} == {"core", "microhub.py"}, installed


def check_commands(microhub: Path) -> None:
    for command in (
        "generate --customers 60 --seed 1 --out day",
        "solve day/scenario.toml --iterations 2000 --out plan",
        "check day/scenario.toml plan/plan.json",
    ):
        subprocess.run([microhub, *command.split()], check=True)


def check_dashboard(microhub: Path) -> None:
    port = live.free_port()
    server = subprocess.Popen([microhub, "app", "--no-browser", f"--port={port}"], stdin=subprocess.DEVNULL)
    try:
        live.wait_for_port(server, port)
        with live.chromium(webgl=False, frugal=True) as browser:
            page = live.new_visitor(browser, f"http://{live.LOOPBACK}:{port}")
            solve = page.get_by_role("button", name="Solve").first
            expect(solve).to_have_css("background-color", "rgb(15, 118, 110)")  # the theme came along
            live.click(solve)
            page.get_by_test_id("stMetric").first.wait_for()
            for script in sorted(app_root().glob("pages/[!_]*.py")):
                link = page.get_by_test_id("stSidebar").locator(f'a[href$="{script.stem}"]')
                if link.count():  # loading the page anew takes several times as long
                    live.click(link)
                else:
                    page.goto(f"http://{live.LOOPBACK}:{port}/{script.stem}")
                    live.settle(page)
                assert page.url.endswith(script.stem), f"{script.name} is missing"
                errors = page.locator('[data-testid="stAlertContentError"], [data-testid="stException"]')
                assert not errors.count(), errors.all_inner_texts()
                print("Opened", script.name)
    finally:
        server.kill()
        server.wait()


if __name__ == "__main__":
    environment = Path(sys.argv[1]).resolve()
    os.environ.pop("PYTHONPATH", None)  # or the checkout would stand in for what the wheel lacks
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        os.environ |= {"MICROHUB_HOME": str(Path(folder, "home")), "MICROHUB_BASEMAP": "none"}
        check_names(environment)
        check_commands(environment / "bin/microhub")
        check_dashboard(environment / "bin/microhub")
