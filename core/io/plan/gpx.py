"""A vehicle's tour as GPX 1.1, for a navigation app."""

import re
from collections.abc import Collection, Iterator, Sequence
from xml.etree import ElementTree

import numpy as np

from core.city.streets.street_data import CREDIT
from core.io.plan.driver_stops import DriverStop, DriverStops, file_stem
from core.io.plan.polylines import leg_paths
from core.io.plan.trips import picked_up, size_text
from core.model.clock import to_clock
from core.model.evaluation import Tour
from core.model.metric import Floats
from core.model.problem import Problem

NAMESPACE = "http://www.topografix.com/GPX/1/1"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def gpx_files(problem: Problem, tours: Sequence[Tour], columns: Collection[str] | None = None) -> dict[str, bytes]:
    """One for each vehicle. It has the stops as a route and, on streets, the planned course as a track."""
    on_streets, stops = problem.distance_source == "streets", DriverStops(problem, columns)
    courses = leg_paths(problem, tours) if on_streets else [[] for _ in tours]
    files: dict[str, bytes] = {}
    for tour, paths in zip(tours, courses, strict=True):
        name = gpx_name(tour)
        while name in files:  # two of the user's labels differ only in what a file's name cannot hold
            name = f"_{name}"
        files[name] = _document(problem, tour, stops.of(tour), paths)
    return files


def gpx_name(tour: Tour) -> str:
    return f"{file_stem(tour.name)}.gpx"


def _document(problem: Problem, tour: Tour, stops: Sequence[DriverStop], paths: Sequence[Floats]) -> bytes:
    root = ElementTree.Element("gpx", version="1.1", creator="microhub", xmlns=NAMESPACE)
    _add(root, "metadata", {"name": f"{problem.scenario.name}: {tour.name}", "desc": CREDIT * bool(paths)})
    route = _add(root, "rte", {"name": tour.name})
    for stop in stops:
        # A plan has no date, which GPX's own times need.
        times = {"Arrive": stop.arrival, "Leave": stop.departure}
        facts = [f"{label} {to_clock(minutes)}" for label, minutes in times.items() if minutes is not None]
        facts += _tasks(problem, tour, stop)
        facts += [*filter(None, [stop.address]), *(f"{header}: {text}" for header, text in stop.details.items())]
        texts = {"name": f"{stop.number} {stop.ids}", "desc": "; ".join(facts), "type": stop.first.kind}
        _add(route, "rtept", texts, (problem.lon[stop.first.node], problem.lat[stop.first.node]))
    if paths:
        segment = _add(_add(root, "trk", {"name": tour.name}), "trkseg", {})
        for point in np.concatenate(paths).tolist():
            _add(segment, "trkpt", {}, point)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def _tasks(problem: Problem, tour: Tour, stop: DriverStop) -> Iterator[str]:
    """What there is to do besides delivering."""
    visit = stop.first
    if visit.supply and problem.on_arrival:
        yield f"{'Unload' if tour.site is None else 'Load from'} supply {visit.supply}"
    if visit.node == tour.visits[0].node and stop.arrival is not None and stop.departure is not None:
        yield f"Reload for trip {visit.trip}"
    if pickup := size_text(problem.scenario, *picked_up(problem, stop.visits)):
        yield f"Pick up {pickup}"
    if stop.resting and (rest := stop.resting.rest):
        yield f"Break {to_clock(rest.start)}–{to_clock(rest.end)}"


def _add(parent: ElementTree.Element, tag: str, texts: dict[str, str], at: Sequence[float] = ()) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag, {"lat": f"{at[1]:.6f}", "lon": f"{at[0]:.6f}"} if at else {})
    for name, text in texts.items():
        if text:
            ElementTree.SubElement(element, name).text = _NOT_XML.sub(" ", text)
    return element
