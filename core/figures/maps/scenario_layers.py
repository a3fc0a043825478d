"""The layers of a scenario's map, and the frame that a plan's map shares with it."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from core.city.streets.street_data import CREDIT
from core.figures import style
from core.figures.maps.district_layers import district_layers
from core.figures.maps.map_spec import Bounds, Item, Layer, MapSpec, Symbol
from core.figures.tooltips import customer_tip, depot_tip, site_tip
from core.io.plan.polylines import position
from core.model.places import Site
from core.model.problem import Problem

SITE_SYMBOLS: dict[str, Symbol] = {"stationary": "square", "mobile": "diamond"}
ALTERNATIVES_APART = 12
"""Pixels."""


def scenario_map_spec(problem: Problem, focus: str | None = None) -> MapSpec:
    items = site_items(problem, problem.sites)
    return compose(problem, [*_customer_layers(problem), *_site_layers(problem, items), focus_ring(items, focus)])


def compose(problem: Problem, layers: list[Layer], framed: Sequence[int] = ()) -> MapSpec:
    """Put districts under the layers and the depots on top. The view holds the nodes `framed`, or else all."""
    depots = [Item(position(problem, node), depot_tip(problem, node)) for node in range(problem.first_site)]
    label = "Depot" if problem.scenario.depots else "Main depot"
    everything = _bounds(problem, _worth_framing(problem))
    districts, credits = district_layers(problem, everything)
    if problem.distance_source == "streets":
        credits.append(f"Streets: {CREDIT}.")
    layers = [*districts, *layers, Layer(label, "", "pentagon", style.TRUCK, 22, depots, outlined=True)]
    bounds = _bounds(problem, framed) if framed else everything
    return MapSpec(tuple(layer for layer in layers if layer.items), bounds, problem.scenario.geographic, tuple(credits))


def dot_size(count: int) -> float:
    """Dots shrink as they multiply, so that a crowded map still shows its tours."""
    return float(np.clip(26 / max(count, 1) ** 0.25, 2, 8))


def site_items(problem: Problem, sites: Sequence[Site]) -> dict[str, Item]:
    """Clickable marks by id. Sites at one address stand side by side."""
    at_address = Counter((site.lon, site.lat) for site in sites)
    placed: Counter[tuple[float, float]] = Counter()
    items = {}
    for site in sites:
        at = site.lon, site.lat
        nudge = round(ALTERNATIVES_APART * (placed[at] - (at_address[at] - 1) / 2))
        items[site.id] = Item(list(at), site_tip(problem.scenario, site), site=site.id, nudge=nudge)
        placed[at] += 1
    return items


def focus_ring(sites: dict[str, Item], focus: str | None) -> Layer:
    chosen = [sites[focus]._replace(colour="")] if focus in sites else []
    return Layer("", "", "circle-open", style.SELECTED, 32, chosen)


def _worth_framing(problem: Problem) -> list[int]:
    """A depot far from everything else would shrink the city to a dot, so it may lie outside the view."""
    depots, others = list(range(problem.first_site)), list(range(problem.first_site, problem.node_count))
    if not others:
        return depots
    widest = 3 * max(_bounds(problem, others).span, 0.02)
    return [depot for depot in depots if _bounds(problem, [depot, *others]).span <= widest] + others


def _bounds(problem: Problem, nodes: Sequence[int]) -> Bounds:
    lon, lat = problem.lon[list(nodes)], problem.lat[list(nodes)]
    return Bounds(float(lon.min()), float(lat.min()), float(lon.max()), float(lat.max()))


def _customer_layers(problem: Problem) -> Iterator[Layer]:
    anyone: list[Item] = []
    bike_only: list[Item] = []
    unreachable: list[Item] = []
    for node, customer in enumerate(problem.customers, problem.first_customer):
        reason = problem.off_network.get(customer.id, "")
        group = unreachable if reason else bike_only if problem.truck_banned[node] else anyone
        group.append(Item(position(problem, node), customer_tip(problem.scenario, customer, reason)))
    size = dot_size(len(problem.customers))
    yield Layer("Customer", "Customers", "circle", style.CUSTOMER, size, anyone, 0.85)
    yield Layer("Bike-only customer", "Customers", "circle", style.BIKE, size, bike_only)
    yield Layer("Out of reach", "Customers", "x", style.BAD, 12, unreachable)


def _site_layers(problem: Problem, items: dict[str, Item]) -> Iterator[Layer]:
    size = 11 if len(problem.sites) <= 200 else 7
    for status, label, colour in (
        ("closed", "Closed {} site", style.MUTED),
        ("candidate", "Candidate {} site", style.SITE),
        ("open", "Forced-open {} site", style.GOOD),
    ):
        for kind, symbol in SITE_SYMBOLS.items():
            marks = [items[site.id] for site in problem.sites if (site.status, site.kind) == (status, kind)]
            yield Layer(label.format(kind), "Sites", symbol, colour, size, marks, outlined=status != "closed")
