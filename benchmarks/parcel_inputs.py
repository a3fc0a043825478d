"""One carrier's parcel day in Munich, for parcel_day.py. `input_rows` gives each figure's source, or says it has none.

Pilots supply sizes and volumes here, never the stops or km of a day, which are what the plans are compared with.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from core.city.build import tables
from core.io.catalogue import SITE_FIGURES, catalogue
from core.model.scenario import Scenario
from core.studies.comparisons.variants import MUNICH_CENTRE

ASSUMED = "Assumption"
CENTRE = "Centre"
AREAS = {
    "Whole city": (),
    "Inner city": (*MUNICH_CENTRE, "Schwabing-West", "Au-Haidhausen", "Sendling", "Schwanthalerhöhe"),
    CENTRE: MUNICH_CENTRE,
    "Maxvorstadt": ("Maxvorstadt",),
}
"""The same number of orders in ever smaller areas."""
TYPES = ("lorry", "van", "trike", "two-wheeler")
CHEAPER_RIDERS = 21
"""€ an hour, in one case. The catalogue pays drivers and riders alike."""

MEDIAN_LITRES, MEAN_LITRES, LARGEST_LITRES, KG_PER_LITRE = 5.7, 11.1, 150, 0.2
ORDERS_PER_ADDRESS = 2.6
DELIVERY_DAYS = 300
PARCELS_PER_HEAD_AND_DAY = 38 * 0.84 / DELIVERY_DAYS
SERVICE_MINUTES, SLOW_SERVICE_MINUTES = 69 / 60, 4
"""For an address."""
LOCATIONS, MOBILE_COST, HANDLING_COST = 20, SITE_FIGURES["mobile_cost"], SITE_FIGURES["handling_cost"]
MOBILE_PARCELS, STATIONARY_PARCELS = 400, 1400
STATIONARY_COST = round(180 * 12 * 12 / DELIVERY_DAYS)
SHIFTS = {"truck": ("06:30", "19:00"), "bike": ("09:00", "19:00")}


def parcel_day(districts: Sequence[str], orders: int, service_minutes: float = SERVICE_MINUTES) -> Scenario:
    """Any van may serve anyone, so a site opens only where it pays."""
    entries = (catalogue()[name] for name in TYPES)
    scenario = Scenario().with_changes(
        {
            "demand_unit": "l",
            "distances.source": "streets",
            "direct.mode": "any_truck",
            "vehicles": [e.figures | {"name": e.name, "role": e.role, "shift": SHIFTS[e.role]} for e in entries],
            "customers.count": orders,
            "customers.districts": tuple(districts),
            "customers.orders_per_address": ORDERS_PER_ADDRESS,
            "customers.service_minutes": service_minutes / ORDERS_PER_ADDRESS,
            "sites.count": LOCATIONS,
            "sites.districts": tuple(districts),
            "sites.mobile_capacity": round(MOBILE_PARCELS * MEAN_LITRES),
            "sites.mobile_cost": MOBILE_COST,
            "sites.stationary_capacity": round(STATIONARY_PARCELS * MEAN_LITRES),
            "sites.stationary_cost_min": STATIONARY_COST,
            "sites.stationary_cost_max": STATIONARY_COST,
            "sites.handling_cost": HANDLING_COST,
            "sites.closes": "19:00",
        }
    )
    customers, sites = tables(scenario)
    rows = (
        replace(customer, demand=litres, weight_kg=round(KG_PER_LITRE * litres, 2), earliest=540.0, latest=1080.0)
        for customer, litres in zip(customers, _volumes(orders), strict=True)
    )
    return scenario.with_changes({"customers.rows": tuple(rows), "sites.rows": sites})


def what_ifs(scenario: Scenario) -> dict[str, dict[str, Any]]:
    """Each changes one input. The van's parking goes to the two ends of the catalogue's range."""
    riders = [scenario.key_of(vehicle, "cost_per_hour") for vehicle in scenario.fleet if vehicle.role == "bike"]
    parking = catalogue()["van"].ranges["parking_minutes"]
    return {
        **{f"Vans park in {minutes} min": {"vehicles.van.parking_minutes": minutes} for minutes in parking},
        f"Riders earn €{CHEAPER_RIDERS} an hour": dict.fromkeys(riders, CHEAPER_RIDERS),
        "Handling is free": {"sites.handling_cost": 0},
    }


def input_rows() -> Iterator[tuple[str, str, str]]:
    amazon, depot = "Amazon Last Mile Routing Research Challenge 2021, one Chicago day", Scenario().main_depot
    yield "Parcel volume", f"median {MEDIAN_LITRES} l, mean {MEAN_LITRES} l", amazon
    yield "Its distribution and weight", f"log-normal, at most {LARGEST_LITRES} l; {KG_PER_LITRE} kg a litre", ASSUMED
    yield "Parcels at an address", f"{ORDERS_PER_ADDRESS} on average", amazon
    yield "Time at an address", f"{60 * SERVICE_MINUTES:.0f} s", f"{amazon}: the planned median"
    yield "The same, in one case", f"{SLOW_SERVICE_MINUTES} min", "A bike's stop in Seattle (Dalla Chiara et al. 2023)"
    yield "Parcels of all carriers", "84% of 38 shipments a head and year", "Krefeld's micro-depot handbook"
    yield "Delivery days", f"{DELIVERY_DAYS} a year", ASSUMED
    yield "Residents and areas", "by district, 2024", "Statistisches Amt München"
    yield "Where orders lie", "along built-up streets, shared out by residents", ASSUMED
    yield "Hours", "deliveries 09:00 to 18:00; trucks from 06:30, bikes from 09:00, all back by 19:00", ASSUMED
    yield "Main depot", f"Aschheim, {depot.lat} N {depot.lon} E", ASSUMED
    yield "Candidates", f"{LOCATIONS} random locations in each area, each with both kinds of site", ASSUMED
    yield "Mobile site: size", f"{MOBILE_PARCELS} parcels", "UPS Hamburg's container (wsm.eu)"
    yield "Mobile site: cost", f"€{MOBILE_COST} a day, with fetching it in the evening", ASSUMED
    yield "Stationary site: size", f"{STATIONARY_PARCELS:,} parcels on 180 m²", "Fraunhofer IML (firmenauto.de)"
    yield "Stationary site: cost", f"€{STATIONARY_COST} a day", f"{ASSUMED}: Krefeld's rent of €12, per m² and month"
    yield "Handling at a site", f"€{HANDLING_COST:.2f} a parcel", ASSUMED
    for entry in (catalogue()[name] for name in TYPES):
        figures = {key: f"`{key}` {str(value).lower()}" for key, value in entry.figures.items()}
        yield from ((entry.title, figures[key], source) for key, source in entry.sources.items())
        yield entry.title, ", ".join(text for key, text in figures.items() if key not in entry.sources), ASSUMED


def _volumes(orders: int) -> list[float]:
    """A log-normal distribution is fixed by its median and its mean."""
    stream, sigma = np.random.RandomState(1), math.sqrt(2 * math.log(MEAN_LITRES / MEDIAN_LITRES))
    return np.minimum(stream.lognormal(math.log(MEDIAN_LITRES), sigma, orders), LARGEST_LITRES).round(2).tolist()
