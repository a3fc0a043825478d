"""A tour trip by trip, with the waiting and the break that lie around its visits."""

from itertools import groupby
from typing import NamedTuple

from core.model.evaluation import Break, Tour, Visit
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.tolerances import LATE_TOLERANCE
from core.util.text import amount


class TimedTrip(NamedTuple):
    loading: Visit
    stops: tuple[Visit, ...]
    """At customers and at the sites that a truck supplies."""
    back: Visit


class Stay(NamedTuple):
    """A vehicle's time at the place of one visit."""

    visit: Visit
    rest: Break | None
    """The break, if it is taken here."""
    before_loading: bool
    """Whether that is on a return between two trips. Elsewhere the break follows the visit."""

    @property
    def leaves(self) -> float:
        return self.rest.end if self.rest and not self.before_loading else self.visit.departure

    @property
    def wait_for_visit(self) -> tuple[float, float] | None:
        """For a window, a site's opening or a supply."""
        return _span(self.rest.end if self.rest and self.before_loading else self.visit.arrival, self.visit.start)

    @property
    def wait_for_break(self) -> tuple[float, float] | None:
        ready = self.visit.arrival if self.before_loading else self.visit.departure
        return _span(ready, self.rest.start) if self.rest else None


def trips(tour: Tour) -> list[TimedTrip]:
    own = [tuple(visits) for _, visits in groupby(tour.visits[:-1], lambda visit: visit.trip)]
    returns = [*(visits[0] for visits in own[1:]), tour.visits[-1]]
    return [TimedTrip(visits[0], visits[1:], back) for visits, back in zip(own, returns, strict=True)]


def stays(tour: Tour) -> list[Stay]:
    """One for each visit."""
    found = [Stay(visit, None, False) for visit in tour.visits]
    if rest := tour.rest:
        visit = tour.visits[rest.after]
        found[rest.after] = Stay(visit, rest, visit.node == tour.visits[0].node)
    return found


def picked_up(problem: Problem, visits: tuple[Visit, ...]) -> tuple[float, float]:
    """The size and the weight of the pick-ups."""
    nodes = [visit.node for visit in visits]
    return float(problem.pickup[nodes].sum()), float(problem.pickup_weight[nodes].sum())


def has_pickups(problem: Problem) -> bool:
    return bool(problem.pickup.any() or problem.pickup_weight.any())


def size_text(scenario: Scenario, size: float, kg: float) -> str:
    """`12 l, 2 kg`, or blank if there is nothing."""
    return f"{amount(size)} {scenario.demand_unit}" + f", {amount(kg)} kg" * bool(kg) if size or kg else ""


def _span(start: float, end: float) -> tuple[float, float] | None:
    return (start, end) if end - start > LATE_TOLERANCE else None
