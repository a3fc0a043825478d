"""A depot, a site and three customers, with legs that differ in each direction."""

import json

import numpy as np

from core.city.build import build_problem
from core.io.scenario.scenario_file import read_upload

IDS = ["depot", "S", "A", "B", "007"]
LON, LAT = [11.50, 11.52, 11.54, 11.56, 11.58], [48.1] * 5
CUSTOMERS = "id,lat,lon,demand\nA,48.1,11.54,1\nB,48.1,11.56,1\n007,48.1,11.58,1\n"
SITES = "id,lat,lon\nS,48.1,11.52\n"
KM = np.array([[0 if i == j else 2 * abs(i - j) + 0.125 * (1 + i) for j in range(5)] for i in range(5)])
MINUTES = KM * 2 + np.triu(np.ones((5, 5)), 1)
TOML = """format = 3
[main_depot]
lat = 48.1
lon = 11.5
[customers]
file = "c.csv"
[sites]
file = "s.csv"
[direct]
mode = "any_truck"
[distances]
source = "matrix"
"""


def read(files, changes=None, customers=CUSTOMERS):
    """The files are for all vehicles, unless `changes` say otherwise."""
    given = {"s.toml": TOML, "c.csv": customers, "s.csv": SITES, **files}
    given = {name: data.encode() if isinstance(data, str) else data for name, data in given.items()}
    return read_upload(given, {"distances.file": list(files), **(changes or {})})


def problem(files, changes=None, customers=CUSTOMERS):
    return build_problem(read(files, changes, customers)[0], None)


def legs(problem, vehicle=0):
    """The km and the minutes between all nodes."""
    nodes, vehicle = np.arange(problem.node_count), problem.vehicles[vehicle]
    return np.array([metric.block(nodes, nodes) for metric in (problem.metric(vehicle), problem.durations(vehicle))])


def square_rows(values, corner, ids=IDS):
    return [[corner, *ids], *([id, *row] for id, row in zip(ids, np.asarray(values).tolist(), strict=True))]


def long_rows(km=KM, minutes=MINUTES, header=("from", "to", "km", "minutes")):
    return [header, *([IDS[i], IDS[j], float(km[i, j]), float(minutes[i, j])] for i, j in np.ndindex(5, 5) if i != j)]


def text(rows, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in rows)


def nulled(values):
    return np.where(np.isinf(values), None, values).tolist()


def osrm(km=KM, minutes=MINUTES, **more):
    places = [{"location": [lon, lat + 1e-4], "distance": 11.1, "name": ""} for lon, lat in zip(LON, LAT, strict=True)]
    tables = {"distances": nulled(km * 1000), "durations": nulled(minutes * 60)}
    return json.dumps({"code": "Ok", "sources": places, "destinations": places, **tables, **more})
