"""Generates a day's customers and candidate sites from a seed.

Shared links rely on the same points coming out everywhere. So draws come from `RandomState`, whose stream numpy
has frozen, and pass through no arithmetic that differs between platforms. Every district and every attribute
has a stream of its own: a larger count adds points and keeps the earlier ones, ids included.
"""

import zlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from core.city.districts.outlines import District, schematic_districts
from core.city.names import unknown_names
from core.city.streets.street_data import Streets
from core.model.clock import to_minutes
from core.model.errors import InputError
from core.model.metric import Floats
from core.model.places import Customer, Site, SiteKind
from core.model.settings.tables import Customers, Sites

STEPS_PER_DEGREE = 100_000
"""Points lie on a grid of about a metre, so a table written with five decimals holds them exactly."""

RECOGNISABLE = 10
"""Fewer orders might have the generated sizes by chance."""


def generate_customers(settings: Customers, streets: Streets | None) -> tuple[Customer, ...]:
    points, districts = _scatter("customers", settings, streets)
    demands = _whole_numbers(settings, "demand", settings.demand_min, settings.demand_max)
    first, last = map(to_minutes, settings.window_starts)
    starts = first + 60 * _whole_numbers(settings, "window", 0, int((last - first) // 60))
    if settings.orders_per_address > 1:
        at = _addresses_of_orders(settings)
        points, starts, districts = points[at], starts[at], [districts[index] for index in at]
    width = 60 * settings.window_hours
    rows = zip(points.tolist(), demands.tolist(), starts.tolist(), districts, strict=True)
    return tuple(
        Customer(
            *(f"C{number}", lat, lon, demand, start, start + width, settings.service_minutes, district),
            weight_kg=round(demand * settings.kg_per_unit, 3),
        )
        for number, ((lon, lat), demand, start, district) in enumerate(rows, 1)
    )


def is_generated(settings: Customers) -> bool:
    """Also true of a table that was written from generated customers, which is known by its orders' sizes."""
    if settings.rows is None:
        return True
    drawn = settings.model_copy(update={"count": len(settings.rows)})
    sizes = _whole_numbers(drawn, "demand", settings.demand_min, settings.demand_max).tolist()
    return len(set(sizes)) > 1 and len(sizes) >= RECOGNISABLE and sizes == [row.demand for row in settings.rows]


def _addresses_of_orders(settings: Customers) -> NDArray[np.int64]:
    """Each order goes to the address of the one before it or to the next, so that their number there is geometric."""
    moves_on = _stream(settings.seed, "address").random_sample(settings.count) * settings.orders_per_address < 1
    return np.cumsum(moves_on) - int(moves_on[0])


def generate_sites(settings: Sites, streets: Streets | None) -> tuple[Site, ...]:
    return _both_kinds(settings, _scatter("sites", settings, streets)[0]) if settings.count else ()


def generate_sites_among(settings: Sites, points: Floats) -> tuple[Site, ...]:
    """Sites at some of the given points, for customers in a city of which nothing else is known."""
    return _both_kinds(settings, _pick(np.unique(points, axis=0), settings.count, _stream(settings.seed, "sites")))


def _both_kinds(settings: Sites, points: Floats) -> tuple[Site, ...]:
    low, high = settings.stationary_cost_min, settings.stationary_cost_max
    rents = low + _whole_numbers(settings, "rent", 0, int(high - low))
    opens, ready, closes = map(to_minutes, (settings.opens, settings.ready, settings.closes))
    sites = []
    for number, ((lon, lat), rent) in enumerate(zip(points.tolist(), rents.tolist(), strict=True), 1):
        offers: list[tuple[str, SiteKind, float, float]] = [
            (f"S{number}", "stationary", settings.stationary_capacity, rent),
            (f"M{number}", "mobile", settings.mobile_capacity, settings.mobile_cost),
        ]
        for name, kind, capacity, cost in offers:
            sites.append(Site(name, lat, lon, f"L{number}", kind, capacity, cost, opens, ready, closes))
    return tuple(sites)


def _stream(seed: int, purpose: str) -> np.random.RandomState:
    return np.random.RandomState([seed, zlib.crc32(purpose.encode())])


def _whole_numbers(settings: Customers | Sites, purpose: str, low: int, high: int) -> Floats:
    return low + np.floor(_stream(settings.seed, purpose).random_sample(settings.count) * (high - low + 1))


def _scatter(table: str, settings: Customers | Sites, streets: Streets | None) -> tuple[Floats, list[str]]:
    """Points as (lon, lat), and the name of each one's district."""
    chosen = _chosen_districts(table, settings.districts, streets)
    weights = [district.population or 0 for district in chosen]
    if streets and not (any(weights) and all(district.population is not None for district in chosen)):
        weights = [len(streets.addresses[district.name]) for district in chosen]
    owners = _share_out(settings.count, weights)
    points = np.empty((settings.count, 2))
    for index in np.unique(owners):
        district, own = chosen[index], owners == index
        stream, count = _stream(settings.seed, f"{table} in {district.name}"), int(own.sum())
        if streets:
            points[own] = _pick(streets.addresses[district.name], count, stream)
        else:
            points[own] = _within(district, count, stream)
    return points, [chosen[index].name for index in owners]


def _chosen_districts(table: str, names: Sequence[str], streets: Streets | None) -> list[District]:
    districts = streets.districts if streets else schematic_districts()
    problems = unknown_names(f"{table}.districts", "district", names, districts.names)
    bare = [name for name, addresses in streets.addresses.items() if not len(addresses)] if streets else []
    problems += [
        f"{table}.districts: the loaded streets do not reach {name}. Leave it out, or build streets that cover it."
        for name in names
        if name in bare
    ]
    if problems:
        raise InputError(*problems)
    return [d for d in districts.members if d.name not in bare and (not names or d.name in names)]


def _share_out(count: int, weights: Sequence[int]) -> NDArray[np.int64]:
    """Who gets each of `count` points by Sainte-Laguë's method, which never takes one back as the count grows."""
    total = sum(weights)
    claims = [np.arange(0.5, (count + len(weights)) * weight // total + 1) for weight in weights]
    priority = np.concatenate([weight / claim for weight, claim in zip(weights, claims, strict=True)])
    owners = np.repeat(np.arange(len(weights)), [len(claim) for claim in claims])
    return owners[np.argsort(-priority, kind="stable")[:count]]


def _pick(points: Floats, count: int, stream: np.random.RandomState) -> Floats:
    """No point is picked twice before all are picked once."""
    return points[np.resize(np.argsort(stream.random_sample(len(points)), kind="stable"), count)]


def _within(district: District, count: int, stream: np.random.RandomState) -> Floats:
    low, high = np.round(np.reshape(district.outline.bounds, (2, 2)) * STEPS_PER_DEGREE)
    points = np.empty((0, 2))
    while len(points) < count:
        tries = (low + np.floor(stream.random_sample((2 * count + 8, 2)) * (high - low))) / STEPS_PER_DEGREE
        points = np.concatenate([points, tries[district.holds(tries)]])
    return points[:count]
