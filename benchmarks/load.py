"""A shared server on loopback: a crowd that solves different scenarios at once, then one visitor solving on and on.

python -m benchmarks.load [--visitors 25] [--solves 50] [--streets FILE] [--webgl]

The crowd is of light clients that speak Streamlit's WebSocket protocol, and one real browser. That would draw its maps
in software, on the server's cores, so WebGL and animations are off unless --webgl is given.
"""

import argparse
import asyncio
import hashlib
import os
import random
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import AsyncExitStack, suppress
from dataclasses import dataclass, field
from itertools import cycle, islice
from pathlib import Path

import numpy as np
import psutil
from playwright.async_api import Page, async_playwright

from benchmarks.runs import print_table
from core.city.build import build_problem, default_scenario
from core.city.streets.building.street_builder import install_streets
from core.hosting.links import PARAMETER, Entry, Link, encode
from core.model.evaluator import evaluate
from core.model.scenario import Scenario
from core.runs.store import Store
from core.util.paths import home
from pages.widgets.shared.state.workspace import Effort
from tests.pages import live
from tests.pages.light_client import LightClient, light_client

PATIENCE_SECONDS = 600
READING_SECONDS = 4
"""How long a visitor looks at a page, on average, before opening the next."""
START = "Plan a city's parcel delivery"
ROUND = (
    ("scenario", "Scenario", "Scenario"),
    ("runs", "Saved runs", "Saved runs"),
    ("compare", "Compare", "Compare"),
    ("", "Start", START),
    ("plan", "Plan", "Plan"),
)
"""The pages that every visitor goes through: each one's address, link and title."""
_STILL = "*, ::before, ::after {animation: none !important; transition: none !important}"

# Timed in the browser, from the click until the new page's script has run to its end.
# Streamlit can drop a click that coincides with a poll. The visitor then clicks again, and the clock runs on.
_TIME_PAGE_CHANGE = """([label, title]) => new Promise((done) => {
  const started = performance.now();
  const observer = new MutationObserver(() => {
    const ended = document.querySelector('[data-testid="stApp"]').dataset.testScriptState === "notRunning";
    if (ended && document.querySelector("h1")?.textContent === title) {
      observer.disconnect();
      clearInterval(again);
      done((performance.now() - started) / 1000);
    }
  });
  observer.observe(document.body, {subtree: true, childList: true, attributes: true, characterData: true});
  const links = () => [...document.querySelectorAll('[data-testid="stSidebar"] a')];
  const click = () => links().find((link) => link.textContent.endsWith(label)).click();
  const again = setInterval(() => document.querySelector("h1")?.textContent === title || click(), 4000);
  click();
})"""


@dataclass
class Findings:
    light: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    """The seconds of each page change, by page."""
    in_browser: list[float] = field(default_factory=list)
    valid: int = 0
    errors: int = 0
    seconds: float = 0.0
    peak_mb: float = 0.0
    mb_after_solve: list[float] = field(default_factory=list)


def scenario_of(number: int) -> Scenario:
    return default_scenario().with_changes({"customers.seed": number, "sites.seed": number})


def query(number: int, effort: Effort) -> str:
    scenario = scenario_of(number)
    return f"{PARAMETER}={encode(Link((Entry(scenario, effort.options(scenario.customer_count)),)))}"


def has_valid_plan(owner: str, number: int) -> bool:
    store = Store(owner)
    plans = [run.result.plan for info in store.runs() if (run := store.get(info.id)) and not run.result.stopped]
    return any(evaluate(build_problem(scenario_of(number)), plan).feasible and not plan.unserved for plan in plans)


def itinerary(number: int) -> Iterator[tuple[float, tuple[str, str, str]]]:
    """Each visitor has a pace of their own, and begins at another page."""
    rng = random.Random(number)
    for stop in islice(cycle(ROUND), number % (len(ROUND) - 2), None):
        yield READING_SECONDS * rng.uniform(0.5, 1.5), stop


async def wander(client: LightClient, number: int, findings: Findings) -> None:
    await client.click("Solve")
    for seconds, (name, label, title) in itinerary(number):
        await asyncio.sleep(seconds)
        findings.light[label].append(await client.open(name))
        findings.errors += client.title != title


async def browse(page: Page, number: int, findings: Findings) -> None:
    await page.locator("button", has_text="Solve").filter(visible=True).first.click()
    for seconds, (_, label, title) in itinerary(number):
        await asyncio.sleep(seconds)
        findings.in_browser.append(await page.evaluate(_TIME_PAGE_CHANGE, [label, title]))


async def arrive(stack: AsyncExitStack, url: str, webgl: bool) -> tuple[Page, str]:
    """The browser's page, once the server is ready, and its visitor's id."""
    playwright = await stack.enter_async_context(async_playwright())
    flags = live.CHROMIUM_FLAGS + ([] if webgl else live.WITHOUT_WEBGL)
    browser = await playwright.chromium.launch(executable_path=live.chromium_path(), args=flags)
    page = await (await browser.new_context(viewport={"width": 1400, "height": 800})).new_page()
    page.set_default_timeout(PATIENCE_SECONDS * 1000)
    await page.goto(url)
    if not webgl:
        await page.emulate_media(reduced_motion="reduce")
        await page.add_style_tag(content=_STILL)
    await page.get_by_text("The solver is ready").first.wait_for()
    secret = await page.evaluate("localStorage.getItem('microhub-visitor')")
    return page, hashlib.sha256(secret.encode()).hexdigest()[:32]


async def crowd(url: str, args: argparse.Namespace, findings: Findings) -> None:
    """All press Solve at once, and go from page to page until everyone has had a round with a plan."""
    async with AsyncExitStack() as stack:
        page, owner = await arrive(stack, f"{url}/?{query(0, Effort())}", args.webgl)
        clients = {number: await stack.enter_async_context(light_client(url)) for number in range(1, args.visitors)}
        for number, client in clients.items():
            await client.open(query=query(number, Effort()))
        owners = {0: owner} | {number: client.owner for number, client in clients.items()}
        started = time.perf_counter()
        async with asyncio.timeout(PATIENCE_SECONDS), asyncio.TaskGroup() as group:
            tasks = [group.create_task(wander(client, number, findings)) for number, client in clients.items()]
            tasks.append(group.create_task(browse(page, 0, findings)))
            while not all(Store(owner).runs() for owner in owners.values()):
                await asyncio.sleep(1)
            findings.seconds = time.perf_counter() - started
            await asyncio.sleep(READING_SECONDS * len(ROUND))
            for task in tasks:
                task.cancel()
    findings.valid = sum(has_valid_plan(owner, number) for number, owner in owners.items())
    findings.errors += sum(len(client.errors) for client in clients.values())


async def solve_in_a_row(url: str, solves: int, server: psutil.Process, findings: Findings) -> None:
    """Each solve has customers of its own, so that neither the saved runs nor a cache can answer it."""
    async with light_client(url) as client:
        for number in range(1000, 1000 + solves):
            await client.open(query=query(number, Effort("quick")))
            await client.click("Solve")
            await client.until(lambda: "Open the plan" in client.buttons)
            findings.mb_after_solve.append(megabytes(server))


def megabytes(server: psutil.Process) -> float:
    """The sum of resident sets, which counts shared libraries once for each process."""
    total = 0
    for process in (server, *server.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            total += process.memory_info().rss
    return total / 1e6


async def measure(url: str, server: psutil.Process, args: argparse.Namespace) -> Findings:
    findings = Findings()

    async def watch_memory() -> None:
        while True:
            findings.peak_mb = max(findings.peak_mb, megabytes(server))
            await asyncio.sleep(0.5)

    watching = asyncio.create_task(watch_memory())
    await crowd(url, args, findings)
    await solve_in_a_row(url, args.solves, server, findings)
    watching.cancel()
    return findings


def rows(findings: Findings, visitors: int) -> Iterator[tuple[str, str]]:
    def spread(seconds: list[float]) -> str:
        return "{:.2f} s (median {:.2f} s)".format(*np.percentile(seconds, [95, 50]))

    light = [each for seconds in findings.light.values() for each in seconds]
    slowest = max(findings.light, key=lambda label: np.percentile(findings.light[label], 95))
    yield (
        f"{visitors} visitors: valid plans; errors",
        f"{findings.valid}, within {findings.seconds:.0f} s; {findings.errors}",
    )
    yield f"{len(light)} page changes of the light clients, 95th percentile", spread(light)
    yield f"Those to the slowest page, {slowest}", spread(findings.light[slowest])
    yield f"{len(findings.in_browser)} page changes in the browser", spread(findings.in_browser)
    yield "Memory of the server and its workers, peak", f"{findings.peak_mb:,.0f} MB"
    if (solves := len(findings.mb_after_solve)) >= 5:
        # The first fifth fills the bounded caches.
        _, early, *_, late = map(np.median, np.array_split(findings.mb_after_solve, 5))
        yield f"The same, second and last fifth of {solves} further solves", f"{early:,.0f} MB, then {late:,.0f} MB"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--visitors", type=int, default=25, choices=range(2, 31), metavar="2..30")
    parser.add_argument("--solves", type=int, default=50, choices=range(201), metavar="0..200")
    parser.add_argument("--streets", type=Path, help="a street file for the server (default: straight lines)")
    parser.add_argument("--webgl", action="store_true", help="let the browser draw the maps on this machine too")
    args = parser.parse_args()
    os.environ.setdefault("MICROHUB_COMPILED", str(home() / "compiled"))
    streets = str(args.streets.resolve()) if args.streets else ""
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"MICROHUB_HOME": folder, "MICROHUB_MODE": "shared"}
        if args.streets:
            install_streets(args.streets.read_bytes())
        with live.running_server(folder, MICROHUB_STREETS_FILE=streets) as server:
            findings = asyncio.run(measure(server.url, psutil.Process(server.process.pid), args))
    print_table(["Work", "Measured"], rows(findings, args.visitors))


if __name__ == "__main__":
    main()
