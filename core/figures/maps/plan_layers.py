"""The layers of a plan's map."""

from collections.abc import Iterator

import numpy as np

from core.figures import style
from core.figures.maps.map_spec import Item, Layer, MapSpec
from core.figures.maps.scenario_layers import SITE_SYMBOLS, compose, dot_size, focus_ring, site_items
from core.figures.tooltips import customer_tip, site_tip, tour_tip
from core.io.plan.polylines import polylines, position
from core.model.clock import to_clock
from core.model.evaluation import Echelon, Evaluation, Tour
from core.model.problem import Problem


def plan_map_spec(
    problem: Problem,
    evaluation: Evaluation,
    *,
    focus: str | None = None,
    baseline: Evaluation | None = None,
    follow_streets: bool = True,
) -> MapSpec:
    if focus not in {entry.site.id for entry in evaluation.open_sites}:
        focus = None
    colours = site_colours(problem)

    def lines(echelon: Echelon) -> list[Item]:
        drawn = zip(evaluation.of(echelon), polylines(problem, evaluation, echelon, follow_streets), strict=True)
        return [
            Item(polyline, tour_tip(problem.scenario, tour), colours.get(tour.site or "", ""))
            for tour, polyline in drawn
            if calls_at(tour, focus)
        ]

    shown = [tour for tour in evaluation.tours if calls_at(tour, focus)]
    pen = float(np.clip((200 / max(len(shown), 1)) ** 0.5, 0.35, 1))  # thousands of tours would paint the city over
    layers = [
        Layer("Truck tour", "Trucks", "line", style.TRUCK, 2.2 * pen, lines("truck"), 0.75),
        Layer("Bike tours, by site", "Bikes", "line", style.BIKE, (2.2 if focus else 1.4) * pen, lines("bike"), 0.85),
        *_customer_layers(problem, evaluation, shown, colours, focus),
        *_site_layers(problem, evaluation, colours, focus),
        *(_change_layers(evaluation, baseline) if baseline else ()),
    ]
    framed = [visit.node for tour in shown if focus and tour.site == focus for visit in tour.visits]
    return compose(problem, layers, framed)


def calls_at(tour: Tour, site: str | None) -> bool:
    """Whether the vehicle is based at the site or supplies it. Every tour calls at `None`."""
    return site is None or any(visit.kind == "site" and visit.id == site for visit in tour.visits)


def site_colours(problem: Problem) -> dict[str, str]:
    """Each location takes the colour whose nearest use is farthest away, so that neighbours differ.

    The plan plays no part: a site keeps its colour while the search runs and from one plan to the next.
    """
    points = problem.xy[: problem.first_customer]
    nearest_use = np.full((len(style.SERIES), len(points)), np.inf)
    chosen: dict[int, int] = {}
    for node in dict.fromkeys(problem.location[1:].tolist()):
        chosen[node] = colour = int(nearest_use[:, node].argmax())
        nearest_use[colour] = np.minimum(nearest_use[colour], np.hypot(*(points - points[node]).T))
    return {site: style.SERIES[chosen[problem.location[node]]] for site, node in problem.site_node.items()}


def _customer_layers(
    problem: Problem, evaluation: Evaluation, tours: list[Tour], colours: dict[str, str], focus: str | None
) -> Iterator[Layer]:
    def mark(node: int, outcome: str, colour: str = "") -> Item:
        return Item(position(problem, node), customer_tip(problem.scenario, problem.customer(node), outcome), colour)

    served: dict[Echelon, list[Item]] = {"truck": [], "bike": []}
    for tour in tours:
        for visit in tour.visits:
            if visit.kind == "customer":
                when = f" at {to_clock(visit.start)}" if problem.scenario.geographic else ""
                served[tour.echelon].append(
                    mark(visit.node, tour.name.capitalize() + when, colours.get(tour.site or "", ""))
                )
    size = dot_size(sum(map(len, served.values())))
    yield Layer("Customer by bike", "Customers", "circle", style.BIKE, size, served["bike"])
    direct_size = 1.6 * dot_size(len(served["truck"]))
    yield Layer("Customer by truck", "Customers", "triangle-up", style.TRUCK, direct_size, served["truck"])
    if focus is None:
        unserved = [mark(problem.customer_node[id_], f"Unserved: {reason}") for id_, reason in evaluation.unserved]
        yield Layer("Unserved", "Customers", "x", style.BAD, 12, unserved)


def _site_layers(
    problem: Problem, evaluation: Evaluation, colours: dict[str, str], focus: str | None
) -> Iterator[Layer]:
    opened = {
        site.id: Item([site.lon, site.lat], site_tip(problem.scenario, site, entry), colours[site.id], site.id)
        for entry in evaluation.open_sites
        for site in [entry.site]
    }
    # An open site would hide the alternatives at its address anyway.
    taken = {problem.address[problem.site_node[site]] for site in opened}
    unused = site_items(problem, [s for node, s in enumerate(problem.sites, 1) if problem.address[node] not in taken])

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
