"""Today's tours as the customers' table records them: who drove which orders, from where, and in what order."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from core.city.demand.locality import points
from core.city.geometry import metres_between
from core.city.names import some_of
from core.model.errors import InputError
from core.model.evaluation import Evaluation
from core.model.places import Customer
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.model.settings.fleet import VehicleType

ORDER_FIELDS = ("sequence", "served_at")
OTHER_DEPOT_METRES = 1000


class RecordedTour(NamedTuple):
    id: str
    vehicle: VehicleType
    home: int
    """The node of a truck's depot, or of a bike's site."""
    ordered: tuple[int, ...]
    """The nodes of the orders whose place in the tour is known, as they were driven."""
    loose: tuple[int, ...]
    """The nodes of its other orders."""
    returns: frozenset[int]
    """The orders before which the table shows it back at a depot."""

    @property
    def nodes(self) -> tuple[int, ...]:
        return self.ordered + self.loose

    @property
    def reloads(self) -> bool:
        """Whether it may be split into trips. A truck that is to make only one is taken to have been larger."""
        return self.vehicle.role == "bike" or self.vehicle.max_trips > 1


def has_tours(problem: Problem) -> bool:
    return any(customer.tour for customer in problem.customers)


def recorded_tours(problem: Problem) -> list[RecordedTour]:
    """In the order of the table. They leave out the orders that lie off the streets, as every plan does."""
    nodes: dict[str, list[int]] = defaultdict(list)
    for node, customer in enumerate(problem.customers, problem.first_customer):
        if customer.tour and customer.id not in problem.off_network:
            nodes[customer.tour].append(node)
    return [_tour(problem, id_, own) for id_, own in nodes.items()]


def is_today(problem: Problem, evaluation: Evaluation) -> bool:
    """Whether the plan drives today's tours, wherever it came from."""
    try:
        waiting = {tour.id: tour for tour in recorded_tours(problem)}
    except InputError:
        return False
    if not waiting:
        return False
    for driven in evaluation.tours:
        if nodes := [visit.node for visit in driven.visits if visit.kind == "customer"]:
            tour = waiting.pop(problem.customer(nodes[0]).tour, None)
            if tour is None or driven.vehicle.name != tour.vehicle.name or sorted(nodes) != sorted(tour.nodes):
                return False
            loose = set(tour.loose)
            if tuple(node for node in nodes if node not in loose) != tour.ordered:
                return False
    return not waiting


def today_notes(problem: Problem) -> list[str]:
    """What had to be assumed to make a plan of the table's tours."""
    tours, notes = recorded_tours(problem), list[str]()
    remarks: dict[str, list[str]] = defaultdict(list)
    for tour in tours:
        for remark in _remarks(problem, tour):
            remarks[remark].append(tour.id)
    for remark, ids in remarks.items():
        which = (
            f"all {len(ids):,} tours" if len(ids) == len(tours) > 1 else f"tour{'s' * (len(ids) > 1)} {some_of(ids)}"
        )
        notes.append(remark.format(which))
    if any(tour.vehicle.role == "bike" for tour in tours):
        notes.append(
            "The table does not say how the bikes' sites are supplied, so supply tours were added. "
            "A bike reloads where the table shows it back at a depot, and whenever it is empty."
        )
    if without := [customer.id for customer in problem.customers if not customer.tour]:
        notes.append(f"Today's figures leave out the orders that name no tour: {some_of(without)}.")
    return notes


def _tour(problem: Problem, id_: str, nodes: list[int]) -> RecordedTour:
    orders = [problem.customer(node) for node in nodes]
    vehicle = type_named(problem.scenario, _stated(orders, "tour_type"), orders)
    vehicle = vehicle or delivering_first(problem.scenario, "truck", orders)[0]
    home = problem.depot_of(vehicle) if vehicle.role == "truck" else _site(problem, id_, nodes)
    if (field := next((field for field in ORDER_FIELDS if _gives_order(orders, field)), None)) is None:
        return RecordedTour(id_, vehicle, home, (), tuple(nodes), frozenset())
    place = {
        node: value for node, order in zip(nodes, orders, strict=True) if (value := getattr(order, field)) is not None
    }
    # Scans often come in batches. Within one, the orders of an address stay together.
    first_row = {problem.address[node]: node for node in reversed(nodes)}
    ordered = sorted(place, key=lambda n: (place[n], problem.customer(n).served_at or 0, first_row[problem.address[n]]))
    stays = (stay for row in _depot_rows(problem, id_) if (stay := getattr(row, field)) is not None)
    after = np.searchsorted([place[node] for node in ordered], list(stays), side="right")
    returns = frozenset(ordered[at] for at in after.tolist() if 0 < at < len(ordered))
    return RecordedTour(id_, vehicle, home, tuple(ordered), tuple(n for n in nodes if n not in place), returns)


def _gives_order(orders: Sequence[Customer], field: str) -> bool:
    """Most orders need a value, and one that all share tells nothing."""
    values = [value for order in orders if (value := getattr(order, field)) is not None]
    return 2 * len(values) > len(orders) and (len(set(values)) > 1 or len(orders) == 1)


def _stated(orders: Iterable[Customer], field: str) -> str:
    """What most of a tour's rows say, blanks aside."""
    values = Counter(value for order in orders if (value := getattr(order, field)))
    return values.most_common(1)[0][0] if values else ""


def type_named(scenario: Scenario, name: str, orders: Iterable[Customer]) -> VehicleType | None:
    """Of the tour with these orders. A role stands for its first type in `delivering_first`."""
    named = [vehicle for vehicle in scenario.fleet if vehicle.name.casefold() == name.casefold()]
    return next(iter(named or delivering_first(scenario, name.casefold(), orders)), None)


def delivering_first(scenario: Scenario, role: str, orders: Iterable[Customer]) -> list[VehicleType]:
    """The role's types. Of those that deliver, the trucks of the depot where most of the orders lie come first."""
    depot, first = _stated(orders, "depot"), scenario.depots[0].id if scenario.depots else ""
    own = (vehicle for vehicle in scenario.fleet if vehicle.role == role)
    return sorted(own, key=lambda v: (not v.delivers, role == "truck" and depot not in ("", v.depot or first)))


def _site(problem: Problem, id_: str, nodes: list[int]) -> int:
    """The one that the table names, or else the nearest to the tour's orders."""
    if (named := problem.site_node.get(_stated(map(problem.customer, nodes), "tour_site"))) is not None:
        return named
    if not problem.sites:
        raise InputError(f"Tour {id_} is a bike's, but the scenario has no site. Add one, and name it in tour_site.")
    away = np.linalg.norm(problem.xy[: problem.first_customer] - problem.xy[nodes].mean(axis=0), axis=1)
    return min(problem.site_node.values(), key=lambda node: (problem.site(node).status == "closed", away[node]))


def _depot_rows(problem: Problem, id_: str) -> list[Customer]:
    return [row for row in problem.scenario.customers.depot_rows if row.tour == id_]


def _remarks(problem: Problem, tour: RecordedTour) -> Iterator[str]:
    """Each has a place for the tours that it concerns."""
    orders, is_bike = [problem.customer(node) for node in tour.nodes], tour.vehicle.role == "bike"
    if not tour.ordered and len(orders) > 1:
        yield "The table lacks the order of stops for {}. The best order found stands in, which flatters today."
    elif tour.ordered and tour.loose:
        yield "In {}, some orders have no sequence or time. They were put where they add least, which flatters today."
    if (name := _stated(orders, "tour_type")) and not type_named(problem.scenario, name, orders):
        yield "The scenario lacks the vehicle type of {}. The first truck that delivers stands in for it."
    if any(len({getattr(order, field) for order in orders} - {""}) > 1 for field in ("tour_type", "tour_site")):
        yield "The rows of {} differ in tour_type or tour_site. What most of them say was taken."
    site = _stated(orders, "tour_site")
    if is_bike and site not in problem.site_node:
        yield "The tour_site of {} is blank or is no site of the scenario, so the nearest site was taken."
    elif site and not is_bike:
        yield "A truck drives {}, so tour_site is not used there. For a bike, name its type in tour_type."
    if tour.returns and not tour.reloads:
        yield "The table shows {} back at a depot on the way. That is priced only if the type's max_trips is above 1."
    if problem.scenario.geographic and (rows := _depot_rows(problem, tour.id)):
        home = np.array([[problem.lon[tour.home], problem.lat[tour.home]]])
        if metres_between(home, points(rows)).max() > OTHER_DEPOT_METRES:
            yield (
                "The table's depot for {} lies over 1 km from the scenario's depot or site, where they start here. "
                "Move that, if the table is right."
            )
