"""Routes of the two-vehicle fleet, written briefly."""

from itertools import groupby

from core.model.problem import DEPOT
from core.model.routes import Route
from core.search.state.instance import BIKE, TRUCK


def route(home, *visits):
    """Among the visits, the home starts another trip."""
    trips = (trip for at_home, trip in groupby(visits, lambda node: node == home) if not at_home)
    return Route.of(TRUCK if home == DEPOT else BIKE, home, *map(tuple, trips))


def routes(*rows):
    """Each row is a home followed by its visits."""
    return [route(*row) for row in rows]
