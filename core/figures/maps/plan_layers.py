"""The layers of a plan's map."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from core.figures import style
from core.figures.fleet_summary import fleet_colours
from core.figures.maps.map_spec import Item, Layer, MapSpec
from core.figures.maps.scenario_layers import SITE_SYMBOLS, compose, dot_size, focus_ring, site_items
from core.figures.tooltips import break_text, customer_tip, site_tip, tour_tip, tour_title
from core.io.plan.polylines import polylines, position
from core.io.plan.site_stock import site_days
from core.model.clock import to_clock
from core.model.evaluation import Echelon, Evaluation, Tour
from core.model.problem import Problem
from core.model.settings.fleet import ROLES


def plan_map_spec(
    problem: Problem,
    evaluation: Evaluation,
    *,
    focus: str | None = None,
    vehicle: str | None = None,
    baseline: Evaluation | None = None,
    follow_streets: bool = True,
    types: Sequence[str] = (),
) -> MapSpec:
    """A fleet's tours are coloured by type, and otherwise bikes by site. Maps given the same `types` share colours.

    Only the tours of the site `focus`, or that of the `vehicle`, are shown if given, and then with their pick-ups
    and breaks. Sites that opened or closed against `baseline` are marked.
    """
    if focus not in {entry.site.id for entry in evaluation.open_sites}:
        focus = None
    of_type = style.type_colours(types) if types else fleet_colours(problem.scenario)
    of_site = {} if of_type else site_colours(problem)

    def colour(tour: Tour) -> str:
        return of_type.get(tour.vehicle.name) or of_site.get(tour.site or "", "")

    shown = tours_in_focus(evaluation, focus, vehicle)
    names, narrowed = {tour.name for tour in shown}, bool(focus or vehicle)
    lines = [
        (tour, Item(polyline, tour_tip(problem.scenario, tour), of_site.get(tour.site or "", "")))
        for role in ROLES
        for tour, polyline in zip(
            evaluation.of(role), polylines(problem, evaluation, role, follow_streets), strict=True
        )
        if tour.name in names
    ]
    layers = [
        *_tour_layers(problem, lines, of_type, narrowed),
        *(_pickups_and_breaks(problem, shown) if narrowed else ()),
        *_customer_layers(problem, evaluation, shown, colour, narrowed),
        *_site_layers(problem, evaluation, of_site, focus),
        *(_change_layers(evaluation, baseline) if baseline else ()),
    ]
    framed = [visit.node for tour in shown if vehicle or (focus and tour.site == focus) for visit in tour.visits]
    return compose(problem, layers, framed)


def tours_in_focus(evaluation: Evaluation, site: str | None = None, vehicle: str | None = None) -> list[Tour]:
    """The named vehicle's; or else those that are based at the site or supply it; or else all."""
    if vehicle:
        return [tour for tour in evaluation.tours if tour.name == vehicle]
    return [
        tour
        for tour in evaluation.tours
        if site is None or any(visit.kind == "site" and visit.id == site for visit in tour.visits)
    ]


def site_colours(problem: Problem) -> dict[str, str]:
    """Each location takes the colour whose nearest use is farthest away, so that neighbours differ.

    The plan plays no part: a site keeps its colour while the search runs and from one plan to the next.
    """
    points = problem.xy[: problem.first_customer]
    nearest_use = np.full((len(style.SERIES), len(points)), np.inf)
    chosen: dict[int, int] = {}
    for node in dict.fromkeys(problem.location[problem.first_site :].tolist()):
        chosen[node] = colour = int(nearest_use[:, node].argmax())
        nearest_use[colour] = np.minimum(nearest_use[colour], np.hypot(*(points - points[node]).T))
    return {site: style.SERIES[chosen[problem.location[node]]] for site, node in problem.site_node.items()}


def _tour_layers(
    problem: Problem, lines: list[tuple[Tour, Item]], of_type: dict[str, str], narrowed: bool
) -> Iterator[Layer]:
    pen = float(np.clip((200 / max(len(lines), 1)) ** 0.5, 0.35, 1))  # thousands of tours would paint the city over
    for vehicle in problem.vehicles:
        name, items = vehicle.name, [item for tour, item in lines if tour.vehicle.name == vehicle.name]
        if vehicle.role == "truck":
            layer = Layer("Truck tour", "Trucks", "line", style.TRUCK, 2.2 * pen, items, 0.75)
        else:
            layer = Layer(
                "Bike tours, by site", "Bikes", "line", style.BIKE, (2.2 if narrowed else 1.4) * pen, items, 0.85
            )
        if of_type:
            label = f"{vehicle.role.capitalize()} tour" + f": {name}" * (name != vehicle.role)
            layer = replace(layer, label=label, switch=name, colour=of_type[name])
        yield layer


def _customer_layers(
    problem: Problem, evaluation: Evaluation, tours: list[Tour], colour_of: Callable[[Tour], str], narrowed: bool
) -> Iterator[Layer]:
    def mark(node: int, outcome: str, colour: str = "") -> Item:
        return Item(position(problem, node), customer_tip(problem.scenario, problem.customer(node), outcome), colour)

    served: dict[Echelon, list[Item]] = {"truck": [], "bike": []}
    for tour in tours:
        for visit in tour.visits:
            if visit.kind == "customer":
                when = f" at {to_clock(visit.start)}" if problem.scenario.geographic else ""
                served[tour.echelon].append(
                    mark(visit.node, tour_title(problem.scenario, tour) + when, colour_of(tour))
                )
    size = dot_size(sum(map(len, served.values())))
    yield Layer("Customer by bike", "Customers", "circle", style.BIKE, size, served["bike"])
    direct_size = 1.6 * dot_size(len(served["truck"]))
    yield Layer("Customer by truck", "Customers", "triangle-up", style.TRUCK, direct_size, served["truck"])
    if not narrowed:
        unserved = [mark(problem.customer_node[id_], f"Unserved: {reason}") for id_, reason in evaluation.unserved]
        yield Layer("Unserved", "Customers", "x", style.BAD, 12, unserved)


def _pickups_and_breaks(problem: Problem, tours: list[Tour]) -> Iterator[Layer]:
    """Rings around the marks of their places. A customer's own tooltip tells of the pick-up."""
    nodes = (visit.node for tour in tours for visit in tour.visits)
    pickups = [Item(position(problem, node)) for node in nodes if problem.pickup[node] or problem.pickup_weight[node]]
    yield Layer("Pick-up", "Customers", "circle-open", style.PICKUP, 15, pickups)
    breaks = [
        Item(
            position(problem, tour.visits[tour.rest.after].node),
            f"{tour_title(problem.scenario, tour)}\n{break_text(problem.scenario, tour)}",
        )
        for tour in tours
        if tour.rest
    ]
    yield Layer("Break", "Breaks", "circle-open", style.BREAK, 26, breaks)


def _site_layers(
    problem: Problem, evaluation: Evaluation, colours: dict[str, str], focus: str | None
) -> Iterator[Layer]:
    days, opened = site_days(evaluation), {}
    for entry in evaluation.open_sites:
        site, tip = entry.site, site_tip(problem.scenario, entry.site, entry, days[entry.site.id])
        opened[site.id] = Item([site.lon, site.lat], tip, colours.get(site.id, ""), site.id)
    # An open site would hide the alternatives at its address anyway.
    taken = {problem.address[problem.site_node[site]] for site in opened}
    unused = site_items(problem, [s for s in problem.sites if problem.address[problem.site_node[s.id]] not in taken])

    def of_kind(items: dict[str, Item], kind: str) -> list[Item]:
        return [items[site.id] for site in problem.sites if site.kind == kind and site.id in items]

    size = 16 if len(opened) <= 100 else 10
    for kind, symbol in SITE_SYMBOLS.items():
        yield Layer(f"Unused {kind} site", "Unused sites", symbol, style.MUTED, 0.6 * size, of_kind(unused, kind), 0.7)
    for kind, symbol in SITE_SYMBOLS.items():
        yield Layer(f"Open {kind} site", "Open sites", symbol, style.SITE, size, of_kind(opened, kind), outlined=True)
    yield focus_ring(opened, focus)


def _change_layers(evaluation: Evaluation, baseline: Evaluation) -> Iterator[Layer]:
    # Two scenarios may give one id to different places.
    now, before = ({(e.site.id, e.site.lon, e.site.lat) for e in plan.open_sites} for plan in (evaluation, baseline))
    for change, sites, colour, size in (
        ("closed", before - now, style.BAD, 26),
        ("opened", now - before, style.GOOD, 34),
    ):
        items = [Item(at, f"Site {site}\n{change.capitalize()} against the baseline") for site, *at in sorted(sites)]
        yield Layer(f"Site {change}", "Changes", "circle-open", colour, size, items)
