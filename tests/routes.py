"""Routes of the two-vehicle fleet, written briefly."""

from core.model.problem import DEPOT
from core.model.routes import Route
from core.search.state.instance import BIKE, TRUCK


def route(home, *visits):
    return Route(TRUCK if home == DEPOT else BIKE, home, visits)


def routes(*rows):
    """Each row is a home followed by its visits."""
    return [route(*row) for row in rows]
