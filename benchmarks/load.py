"""Real browsers against a shared server on loopback: a crowd solving at once, then one visitor solving on and on.

python -m benchmarks.load [--visitors 10] [--solves 50] [--streets FILE] [--webgl]

Visitors draw maps on their own graphics cards. Here they would do it in software, on the server's cores, so WebGL and
animations are off unless --webgl is given. The server still builds and sends every map, and the browsers parse it.

Ten browsers laying out a page at the same instant queue for those cores too. So there are two crowds: one clicks in
step, which mostly times the browsers; the other takes turns to click, which leaves the server's part.
"""

import argparse
import asyncio
import json
import os
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from itertools import cycle
from pathlib import Path
from threading import Event, Thread

import numpy as np
import psutil
from playwright.async_api import Browser, Locator, Page, async_playwright

from core.city.build import build_problem, default_scenario
from core.model.evaluator import evaluate
from core.model.plan import Plan
from core.util.paths import home
from tests.pages import live

Row = tuple[str, str]
PATIENCE_SECONDS = 300
READING_SECONDS = 4
"""How long a waiting visitor looks at a page before opening the next."""
ROUND = {
    "Scenario": "Scenario",
    "Saved runs": "Saved runs",
    "Compare": "Compare",
    "Start": "Plan a city's parcel delivery",
}
"""The pages that a waiting visitor goes through: each link, and the title it leads to."""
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
class Crowd:
    name: str
    clicking: asyncio.Semaphore
    """How many may change page at the same time."""
    plans: list[Plan] = field(default_factory=list)
    page_changes: list[float] = field(default_factory=list)
    seconds: float = 0.0
    server_cpu_seconds: float = 0.0
    machine_cpu_seconds: float = 0.0

    async def change_page(self, page: Page, label: str, title: str) -> None:
        async with self.clicking:
            self.page_changes.append(await change_page(page, label, title))


@dataclass
class Findings:
    crowds: list[Crowd] = field(default_factory=list)
    peak_mb: float = 0.0
    mb_after_solve: list[float] = field(default_factory=list)


def note(text: str) -> None:
    print(time.strftime("%X"), text, file=sys.stderr, flush=True)


def button(page: Page, name: str) -> Locator:
    """Not by role: polling the accessibility tree in ten browsers takes the cores from the server."""
    return page.locator("button", has_text=name).filter(visible=True).first


async def arrive(browser: Browser, url: str, webgl: bool) -> Page:
    page = await (await browser.new_context(viewport={"width": 1400, "height": 800})).new_page()
    page.set_default_timeout(PATIENCE_SECONDS * 1000)
    await page.goto(url)
    if not webgl:
        await page.emulate_media(reduced_motion="reduce")
        await page.add_style_tag(content=_STILL)
    await page.get_by_text("The solver is ready").first.wait_for()
    await page.locator('[data-testid="stSidebar"] a', has_text="Scenario").wait_for()
    return page


async def change_page(page: Page, label: str, title: str) -> float:
    seconds = await asyncio.wait_for(page.evaluate(_TIME_PAGE_CHANGE, [label, title]), PATIENCE_SECONDS)
    note(f"{label} opened in {seconds:.2f} s")
    return seconds


async def solve_and_browse(page: Page, crowd: Crowd) -> None:
    """Press Solve, wander until the plan is there, then open and download it."""
    await button(page, "Solve").click()
    await button(page, "Stop").or_(button(page, "Open the plan")).first.wait_for()
    for label, title in cycle(ROUND.items()):
        await asyncio.sleep(READING_SECONDS)
        if await page.get_by_test_id("stSidebar").get_by_text("The solver is ready").is_visible():
            break
        await crowd.change_page(page, label, title)
    await crowd.change_page(page, "Plan", "Plan")
    async with page.expect_download() as download:
        await button(page, "plan.json").click()
    crowd.plans.append(Plan.from_dict(json.loads((await (await download.value).path()).read_bytes())))


async def solve_in_a_row(page: Page, solves: int, server: psutil.Process, findings: Findings) -> None:
    """Each solve has customers of its own, so that neither the saved runs nor a cache can answer it."""
    await change_page(page, "Scenario", "Scenario")
    await page.get_by_text("Expert settings").click()
    await page.get_by_text("Quick", exact=True).click()
    for seed in range(2, 2 * solves + 2):
        await page.get_by_label("Seed", exact=True).first.fill(str(seed))
        await page.keyboard.press("Enter")
        await asyncio.sleep(0.2)  # an entry takes a moment to start its run
        await page.locator('[data-testid="stApp"][data-test-script-state="notRunning"]').wait_for()
        await button(page, "Solve").click()
        await button(page, "Open the plan").wait_for()
        await page.get_by_text("Found in").wait_for()
        if not await page.get_by_text("You asked this before").count():
            findings.mb_after_solve.append(megabytes(server))
        note(f"Solved {len(findings.mb_after_solve)} of {solves}: {megabytes(server):,.0f} MB")
        if len(findings.mb_after_solve) == solves:
            return
        await change_page(page, "Scenario", "Scenario")
    raise RuntimeError("Most requests were answered from the saved runs, so the new seeds did not reach the server.")


def megabytes(server: psutil.Process) -> float:
    total = server.memory_info().rss
    for child in server.children(recursive=True):
        with suppress(psutil.NoSuchProcess):
            total += child.memory_info().rss
    return total / 1e6


def cpu_seconds(server: psutil.Process) -> np.ndarray:
    """Used so far by the server, and by the whole machine."""
    return np.array([times.user + times.system for times in (server.cpu_times(), psutil.cpu_times())])


async def solve_at_once(pages: list[Page], crowd: Crowd, server: psutil.Process) -> None:
    note(f"The visitors {crowd.name} have arrived")
    started, before = time.perf_counter(), cpu_seconds(server)
    await asyncio.wait_for(asyncio.gather(*(solve_and_browse(page, crowd) for page in pages)), PATIENCE_SECONDS)
    crowd.seconds = time.perf_counter() - started
    crowd.server_cpu_seconds, crowd.machine_cpu_seconds = cpu_seconds(server) - before
    for page in pages:
        await page.context.close()


async def measure(url: str, server: psutil.Process, args: argparse.Namespace, findings: Findings) -> None:
    flags = live.CHROMIUM_FLAGS + ([] if args.webgl else live.WITHOUT_WEBGL)
    async with async_playwright() as playwright:
        browser = await playwright.chromium.launch(executable_path=live.chromium_path(), args=flags)
        for name, at_once in (("taking turns", 1), ("clicking in step", args.visitors)):
            findings.crowds.append(crowd := Crowd(name, asyncio.Semaphore(at_once)))
            await solve_at_once([await arrive(browser, url, args.webgl) for _ in range(args.visitors)], crowd, server)
        await solve_in_a_row(await arrive(browser, url, args.webgl), args.solves, server, findings)
        await browser.close()


@contextmanager
def watching_memory(server: psutil.Process, findings: Findings) -> Iterator[None]:
    ended = Event()

    def sample() -> None:
        while not ended.wait(0.2):
            findings.peak_mb = max(findings.peak_mb, megabytes(server))

    sampler = Thread(target=sample)
    sampler.start()
    try:
        yield
    finally:
        ended.set()
        sampler.join()


def crowd_rows(crowd: Crowd, visitors: int) -> Iterator[Row]:
    problem = build_problem(default_scenario())
    valid = sum(evaluate(problem, plan).feasible and not plan.unserved for plan in crowd.plans)
    median, p95 = np.percentile(crowd.page_changes, [50, 95])
    yield f"{visitors} visitors {crowd.name}: valid plans", f"{valid}, within {crowd.seconds:.0f} s"
    yield f"Their {len(crowd.page_changes)} page changes, 95th percentile", f"{p95:.2f} s (median {median:.2f} s)"


def table_rows(findings: Findings, visitors: int) -> list[Row]:
    # The first fifth fills the bounded caches.
    parts = np.array_split(findings.mb_after_solve, min(5, len(findings.mb_after_solve)))
    early, late = np.median(parts[1]), np.median(parts[-1])
    return [
        *(row for crowd in findings.crowds for row in crowd_rows(crowd, visitors)),
        ("Server memory, peak", f"{findings.peak_mb:,.0f} MB"),
        (
            f"Server memory, second and last fifth of {len(findings.mb_after_solve)} quick solves",
            f"{early:,.0f} MB, then {late:,.0f} MB",
        ),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--visitors", type=int, default=10, choices=range(1, 21), metavar="1..20")
    parser.add_argument("--solves", type=int, default=50, choices=range(4, 201), metavar="4..200")
    parser.add_argument("--streets", type=Path, help="a street file for the server (default: straight lines)")
    parser.add_argument("--webgl", action="store_true", help="let the browsers draw the maps on this machine too")
    args = parser.parse_args()
    findings = Findings()
    os.environ.setdefault("MICROHUB_COMPILED", str(home() / "compiled"))
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"MICROHUB_HOME": folder, "MICROHUB_MODE": "shared"}
        with live.running_server(
            folder, MICROHUB_STREETS_FILE=str(args.streets.resolve()) if args.streets else ""
        ) as server:
            process = psutil.Process(server.process.pid)
            with watching_memory(process, findings):
                asyncio.run(measure(server.url, process, args, findings))
        rows = table_rows(findings, args.visitors)
    print("| Work | Measured |\n| --- | --- |")
    for work, measured in rows:
        print(f"| {work} | {measured} |")
    drawing = "on" if args.webgl else "off (maps not painted)"
    print(f"\nThe browsers shared the server's cores, with WebGL and animations {drawing}.")
    for crowd in findings.crowds:
        used = f"{crowd.server_cpu_seconds:.0f} of the {crowd.machine_cpu_seconds:.0f} CPU seconds"
        print(f"With the visitors {crowd.name}, the server took {used}.")


if __name__ == "__main__":
    main()
