"""Times the way from a matrix's file to a problem, for each layout, in a process that has read none before.

python -m benchmarks.matrices [--points N]
"""

import argparse
import json
import multiprocessing
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from core.city.build import build_problem
from core.io.matrices.points import scenario_points
from core.io.scenario.scenario_file import read_scenario
from core.io.scenario.scenario_out import scenario_files, scenario_zip
from core.model.metric import GreatCircleMetric
from core.model.places import Customer, Site
from core.model.scenario import Scenario

LAYOUTS = {
    "Two square tables": ["km.csv", "minutes.csv"],
    "A long table": ["long.csv"],
    "OSRM": ["osrm.json"],
    "Valhalla, concise": ["valhalla.json"],
}


def write_inputs(folder: Path, count: int) -> None:
    """Each leg is its straight line times a random factor, so that nothing compresses better than real values."""
    places = np.random.default_rng(2).uniform((48.08, 11.45), (48.2, 11.68), (count - 1, 2)).round(6).tolist()
    sites = [Site(f"S{number}", *place) for number, place in enumerate(places[:40])]
    customers = [Customer(f"C{number}", *place) for number, place in enumerate(places[40:])]
    scenario = Scenario().with_changes({"customers.rows": customers, "sites.rows": sites})
    for name, data in scenario_files(scenario).items():
        (folder / name).write_bytes(data)
    points = scenario_points(scenario).ids
    (lon, lat), ids, nodes = np.array(list(points)).T, pa.array(points.values()), np.arange(len(points))
    factors = np.random.default_rng(1).uniform(1.1, 1.6, (2, len(points), len(points)))
    km = (GreatCircleMetric(lat, lon, 1).block(nodes, nodes) * factors[0]).round(3)
    minutes = (km * 1.6 * factors[1]).round(2)
    for unit, values in (("km", km), ("minutes", minutes)):
        pyarrow.csv.write_csv(pa.table([ids, *values.T], [unit, *points.values()]), folder / f"{unit}.csv")
    ends = {"from": ids.take(nodes.repeat(len(nodes))), "to": ids.take(np.tile(nodes, len(nodes)))}
    pyarrow.csv.write_csv(pa.table(ends | {"km": km.ravel(), "minutes": minutes.ravel()}), folder / "long.csv")
    osrm = {"code": "Ok", "distances": (km * 1000).round(1).tolist(), "durations": (minutes * 60).round(1).tolist()}
    concise = {"distances": km.tolist(), "durations": (minutes * 60).astype(int).tolist()}
    for name, reply in (("osrm", osrm), ("valhalla", {"sources_to_targets": concise, "units": "kilometers"})):
        (folder / f"{name}.json").write_text(json.dumps(reply, separators=(",", ":")))
    own = read_scenario(folder, {"distances.file": "osrm.json"})[0]
    (folder / "scenario.zip").write_bytes(scenario_zip(own))


def seconds(path: Path, files: list[str]) -> float:
    began = time.perf_counter()
    problem = build_problem(read_scenario(path, {"distances.file": files} if files else {})[0])
    assert problem.distance_source == "matrix"
    return time.perf_counter() - began


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--points", type=int, default=2000)
    count = parser.parse_args().points
    with (
        tempfile.TemporaryDirectory() as name,
        multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool,
    ):
        pool.apply(write_inputs, (folder := Path(name), count))
        cases = [(layout, folder, files) for layout, files in LAYOUTS.items()]
        for layout, path, files in [*cases, ("A scenario zip", folder / "scenario.zip", [])]:
            size = sum(file.stat().st_size for file in [folder / each for each in files] or [path])
            print(f"{layout}, {count:,} points, {size / 2**20:.0f} MB: {pool.apply(seconds, (path, files)):.2f} s")


if __name__ == "__main__":
    main()
