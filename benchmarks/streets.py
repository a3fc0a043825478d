"""Munich's streets: building, loading, the matrices, and the map of a plan in a real browser.

MICROHUB_TEST_DATA=FOLDER python -m benchmarks.streets [--customers 2000] [--effort standard]

The folder holds data/munich/munich-roads-2020.osm.pbf and data/munich/muc_bezirke.geojson.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from core.city.build import build_problem
from core.city.streets.routing import shortest_paths
from core.city.streets.routing.matrix_cache import forget_matrices
from core.city.streets.street_data import load_streets
from core.figures.maps.deck_map import plan_map
from core.hosting.links import Entry, Link, encode
from core.model.scenario import Scenario
from core.runs.recorded import recorded_problem
from core.runs.store import Store
from core.solver.effort import DEFAULT_EFFORT, EFFORTS, effort_iterations
from core.solver.options import SolveOptions
from core.util.paths import home
from tests.pages import live

# When the solved page had arrived, and when it was painted: the third frame begins only once deck.gl has taken the
# new layers in the first and drawn them in the second. Timed in the browser, since Playwright polls ever more slowly.
_WATCH = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  const solved = () => document.querySelector('[data-testid="stApp"]').dataset.testScriptState === "notRunning"
    && [...document.querySelectorAll("button")].some((button) => button.textContent.includes("Open the plan"));
  const deadline = Date.now() + 600_000;
  while (!solved()) {
    if (Date.now() > deadline) throw new Error("The solve did not end.");
    await new Promise((done) => setTimeout(done, 25));
  }
  const received = Date.now() / 1000;
  await frame().then(frame).then(frame);
  return [received, Date.now() / 1000];
}"""


class Figure(NamedTuple):
    work: str
    value: float
    unit: str

    @property
    def row(self) -> str:
        return f"| {self.work} | {self.value:,.{2 * (self.value < 100)}f} {self.unit} |"


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def building(folder: Path) -> Iterator[Figure]:
    """In a process of its own, imports included."""
    command = [sys.executable, "-m", "core.cli.main", "streets", "build"]
    command += [f"--osm={folder / 'munich-roads-2020.osm.pbf'}", f"--districts={folder / 'muc_bezirke.geojson'}"]
    yield Figure("Build", seconds(lambda: subprocess.run(command, check=True, stdout=subprocess.DEVNULL)), "s")
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    yield Figure("Build, peak memory", peak / 1e6, "MB")
    yield Figure("Load", seconds(load_streets), "s")


def matrices(scenario: Scenario) -> Iterator[Figure]:
    def both(changes: dict[str, float]) -> None:
        problem = build_problem(scenario.with_changes(changes))
        nodes = np.arange(problem.node_count)
        problem.truck_metric.block(nodes, nodes)
        problem.bike_metric.block(nodes, nodes)

    work = f"Generate, snap and compute both matrices, {scenario.customers.count:,} customers"
    yield Figure("Compile or load the shortest-path kernels", seconds(shortest_paths.warm_up), "s")
    yield Figure(work, seconds(lambda: both({})), "s")
    forget_matrices()
    yield Figure("The same with another price, from the disk cache", seconds(lambda: both({"bike.fixed_cost": 1})), "s")


def drawing(scenario: Scenario, effort: str) -> Iterator[Figure]:
    iterations = effort_iterations(effort, scenario.customers.count, SolveOptions().method)
    token = encode(Link((Entry(scenario, SolveOptions(iterations=iterations)),)))
    with live.running_server(home()) as server, live.chromium() as browser:
        page = live.new_visitor(browser, f"{server.url}/?link={token}")
        page.locator("canvas").first.wait_for()
        page.screenshot()  # returns once the first screen's map, which a visitor sees before solving, is painted
        page.get_by_role("button", name="Solve").first.click()
        received, drawn = page.evaluate(_WATCH)
    store = Store("local")
    run = store.get(store.runs()[0].id)
    assert run and run.problem.distance_source == "streets" and len(run.problem.customers) == scenario.customers.count
    size = len(plan_map(run.problem, run.result.evaluation).to_json().encode())
    yield Figure("The plan's map with street geometry", size / 1e6, "MB")
    # A run is stamped only once its legs' courses are found, so that step is repeated here and added.
    problem = build_problem(scenario)
    tracing = seconds(lambda: recorded_problem(problem, run.result.evaluation))
    composing = seconds(lambda: plan_map(run.problem, run.result.evaluation).to_json())
    yield Figure("Tracing the tours and composing that map, without the browser", tracing + composing, "s")
    yield Figure("From the end of the solve until the page holds that map", tracing + received - run.created, "s")
    yield Figure("From the end of the solve until Chromium has painted it", tracing + drawn - run.created, "s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--customers", type=int, default=2000)
    parser.add_argument("--effort", choices=EFFORTS, default=DEFAULT_EFFORT)
    args = parser.parse_args()
    if not os.environ.get("MICROHUB_TEST_DATA"):
        parser.error("MICROHUB_TEST_DATA is not set")
    munich = Path(os.environ["MICROHUB_TEST_DATA"]).resolve() / "data" / "munich"
    scenario = Scenario().with_changes({"customers.count": args.customers, "distances.source": "streets"})
    os.environ.setdefault("MICROHUB_COMPILED", str(home() / "compiled"))
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"MICROHUB_HOME": folder, "MICROHUB_MODE": "single"}
        print("| Work | Measured |\n| --- | --- |")
        for figure in chain(building(munich), matrices(scenario), drawing(scenario, args.effort)):
            print(figure.row, flush=True)


if __name__ == "__main__":
    main()
