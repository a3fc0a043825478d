"""Munich's streets: building, loading, the matrices, a large solve, and the map of a plan in a real browser.

MICROHUB_TEST_DATA=FOLDER python -m benchmarks.streets [--customers 2000] [--effort standard]
    [--large 10000] [--time-limit 30] [--workers 1] [--road-speeds] [--only matrices scale map]

The folder holds data/munich/munich-roads-2020.osm.pbf and data/munich/muc_bezirke.geojson.
"""

import argparse
import json
import os
import re
import resource
import shutil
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
from core.city.streets.routing import router
from core.city.streets.routing.street_metric import street_metric
from core.city.streets.street_data import load_streets
from core.figures.maps.deck_map import plan_map
from core.hosting.links import Entry, Link, encode
from core.model.scenario import Scenario
from core.runs.recorded import recorded_problem
from core.runs.store import Store
from core.solver.effort import DEFAULT_EFFORT, EFFORTS, effort_iterations
from core.solver.options import SolveOptions
from core.solver.solve import warm_up
from core.util.paths import home
from tests.pages import live

PARTS = ("matrices", "scale", "map")
CUSTOMERS_PER_LOCATION = 50
"""So that the sites of the large solve can hold all the demand."""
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
        for vehicle in problem.vehicles:
            problem.metric(vehicle).block(nodes, nodes)
            if problem.has_road_speeds(vehicle):
                problem.durations(vehicle).block(nodes, nodes)

    work = f"Generate, snap and compute both matrices, {scenario.customers.count:,} customers"
    yield Figure("Compile or load the shortest-path kernels", seconds(router.warm_up), "s")
    yield Figure(f"{work}, on new streets", seconds(lambda: both({})), "s")
    router.street_graph.cache_clear()
    street_metric.cache_clear()
    yield Figure("The same for others, with the hierarchies on disk", seconds(lambda: both({"customers.seed": 2})), "s")


class Solved(NamedTuple):
    command_seconds: float
    search_seconds: float
    cost: float
    unserved: int


def solved(settings: dict[str, object], time_limit: float, workers: int) -> Solved:
    """By `microhub solve`, in a process of its own, from the default scenario."""
    with tempfile.TemporaryDirectory() as folder:
        source, out = Path(folder, "scenario.toml"), Path(folder, "out")
        source.write_text("format = 2\n", encoding="utf-8")
        command = [sys.executable, "-m", "core.cli.main", "solve", str(source), f"--out={out}"]
        command += [f"--time-limit={time_limit}", f"--workers={workers}"]
        command += [f"--set={key}={json.dumps(value)}" for key, value in settings.items()]
        started = time.perf_counter()
        done = subprocess.run(command, capture_output=True, text=True, check=False)
        took = time.perf_counter() - started
        if not (searched := re.search(r"iterations\s+in\s+([\d.]+)\s+s", done.stdout)):
            raise SystemExit(done.stdout + done.stderr)
        plan = json.loads((out / "plan.json").read_text(encoding="utf-8"))
    return Solved(took, float(searched[1]), plan["cost"], len(plan["unserved"]))


def scale(customers: int, speeds: dict[str, bool], time_limit: float, workers: int) -> Iterator[Figure]:
    """Kernels are compiled beforehand, but the first solve on streets has to build their hierarchies."""
    warm_up()
    router.warm_up()
    shutil.rmtree(home() / "distances", ignore_errors=True)
    lines: dict[str, object] = {"customers.count": customers, "distances.source": "straight"}
    lines["sites.count"] = customers // CUSTOMERS_PER_LOCATION
    roads = lines | {"distances.source": "streets"} | speeds
    straight, streets = solved(lines, time_limit, workers), solved(roads, time_limit, workers)
    yield Figure(f"{customers:,} customers with a limit of {time_limit:g} s: the search", streets.search_seconds, "s")
    yield Figure("The whole command, on streets", streets.command_seconds, "s")
    yield Figure("The whole command, on straight lines", straight.command_seconds, "s")
    yield Figure("Streets against straight lines", streets.command_seconds / straight.command_seconds, "times")
    longer = solved(roads, 5 * time_limit, workers)
    yield Figure(f"Cost on streets, {streets.unserved:,} unserved", streets.cost, "€")
    yield Figure(f"Cost with five times as long, {longer.unserved:,} unserved", longer.cost, "€")
    yield Figure("The first above the second", 100 * (streets.cost / longer.cost - 1), "%")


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
    parser.add_argument("--large", type=int, default=10_000, help="the customers of the large solve")
    parser.add_argument("--time-limit", type=float, default=30, help="of the large solve")
    parser.add_argument("--workers", type=int, default=1, help="of the large solve")
    parser.add_argument("--road-speeds", action="store_true", help="for trucks and bikes")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    args = parser.parse_args()
    if not os.environ.get("MICROHUB_TEST_DATA"):
        parser.error("MICROHUB_TEST_DATA is not set")
    munich = Path(os.environ["MICROHUB_TEST_DATA"]).resolve() / "data" / "munich"
    speeds = {"truck.road_speeds": True, "bike.road_speeds": True} if args.road_speeds else {}
    scenario = Scenario().with_changes({"customers.count": args.customers, "distances.source": "streets"} | speeds)
    large = scale(args.large, speeds, args.time_limit, args.workers)
    parts = dict(zip(PARTS, (matrices(scenario), large, drawing(scenario, args.effort)), strict=True))
    os.environ.setdefault("MICROHUB_COMPILED", str(home() / "compiled"))
    with tempfile.TemporaryDirectory() as folder:
        os.environ |= {"MICROHUB_HOME": folder, "MICROHUB_MODE": "single"}
        print("| Work | Measured |\n| --- | --- |")
        for figure in chain(building(munich), *(parts[name] for name in PARTS if name in args.only)):
            print(figure.row, flush=True)


if __name__ == "__main__":
    main()
