"""The map on which an appraisal's zone is chosen."""

import shapely

from core.figures import style
from core.figures.maps.map_spec import Item, Layer, MapSpec
from core.figures.maps.scenario_layers import compose, dot_size
from core.model.problem import Problem
from core.model.settings.appraisal import Circle
from core.studies.appraisal.zone import outline

_LEAST_DOT = 6
"""Pixels, so that a dot can be clicked."""


def zone_map_spec(problem: Problem, inside: list[bool]) -> MapSpec:
    """`inside` has a value for each customer. Around a circle, a click on a customer selects its index."""
    zone, layers = problem.scenario.appraisal.zone, []
    if circle := isinstance(zone, Circle):
        ring = shapely.get_coordinates(outline(zone)).round(5).tolist()
        layers.append(Layer("Zone", "", "area", style.BIKE, 2, [Item([ring])], 0.15))
    addresses = {
        (c.lon, c.lat, within): at for at, (c, within) in enumerate(zip(problem.customers, inside, strict=True))
    }
    size = max(dot_size(len(addresses)), _LEAST_DOT * circle)
    for label, colour, wanted in (("Other customer", style.MUTED, False), ("Customer in the zone", style.BIKE, True)):
        dots = [
            Item([lon, lat], "Click to centre the circle here", site=str(at)) if circle else Item([lon, lat])
            for (lon, lat, within), at in addresses.items()
            if within == wanted
        ]
        layers.append(Layer(label, "", "circle", colour, size, dots, 0.8))
    return compose(problem, layers, range(problem.first_customer, problem.node_count))
