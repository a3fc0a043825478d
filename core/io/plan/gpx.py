"""A vehicle's tour as GPX 1.1, for a navigation app."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

import numpy as np

from core.city.streets.street_data import CREDIT
from core.io.plan.plan_sheets import place_at
from core.io.plan.polylines import leg_paths
from core.model.clock import to_clock
from core.model.evaluation import Tour
from core.model.metric import Floats
from core.model.problem import Problem

NAMESPACE = "http://www.topografix.com/GPX/1/1"
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def gpx_files(problem: Problem, tours: Sequence[Tour]) -> dict[str, bytes]:
    """One for each vehicle. It has the stops as a route and, on streets, the planned course as a track."""
    on_streets = problem.distance_source == "streets"
    courses = leg_paths(problem, tours) if on_streets else [[] for _ in tours]
    return {gpx_name(tour): _document(problem, tour, paths) for tour, paths in zip(tours, courses, strict=True)}


def gpx_name(tour: Tour) -> str:
    return f"{tour.name.replace(' ', '-')}.gpx"


def _document(problem: Problem, tour: Tour, paths: Sequence[Floats]) -> bytes:
    root = ElementTree.Element("gpx", version="1.1", creator="microhub", xmlns=NAMESPACE)
    _add(root, "metadata", {"name": f"{problem.scenario.name}: {tour.name}", "desc": CREDIT * bool(paths)})
    route = _add(root, "rte", {"name": tour.name})
    for order, visit in enumerate(tour.visits):
        place = place_at(problem, visit.node)
        # A plan has no date, which GPX's own times need.
        facts = [to_clock(visit.start if order else visit.departure)]
        facts += [f"{header}: {text}" for header, text in (place.extras if place else ()) if text]
        texts = {"name": f"{order} {visit.id}", "desc": "; ".join(facts), "type": visit.kind}
        _add(route, "rtept", texts, (problem.lon[visit.node], problem.lat[visit.node]))
    if paths:
        segment = _add(_add(root, "trk", {"name": tour.name}), "trkseg", {})
        for point in np.concatenate(paths).tolist():
            _add(segment, "trkpt", {}, point)
    ElementTree.indent(root)
    return ElementTree.tostring(root, "utf-8", xml_declaration=True)


def _add(parent: ElementTree.Element, tag: str, texts: dict[str, str], at: Sequence[float] = ()) -> ElementTree.Element:
    element = ElementTree.SubElement(parent, tag, {"lat": f"{at[1]:.6f}", "lon": f"{at[0]:.6f}"} if at else {})
    for name, text in texts.items():
        if text:
            ElementTree.SubElement(element, name).text = _NOT_XML.sub(" ", text)
    return element
