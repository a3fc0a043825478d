"""Driven tours with known times, and the mapping of a public file. The benchmark uses these too."""

import numpy as np

from core.model.places import Customer
from core.model.scenario import Scenario

TRUTH = {"speed_kmh": 18.0, "cruise_kmh": 45.0, "parking_minutes": 1.5, "order_minutes": 0.6}
DEPOT, KM_PER_DEGREE, DETOUR = (0.0, 30.0), 111.195, 1.3
JILIN = """format = 3
name = "Jilin"
[distances]
source = "straight"
[sites]
kinds = "none"
[customers]
file = '{file}'
columns = {{ id = "order_id", day = "ds", tour = "courier_id", served_at = "delivery_time" }}
"""


def generated_tours(seed, tours=20, stops=60, noise=1.0, lunch_minutes=(25, 50)):
    """Tours near the equator, timed by `TRUTH` with no code of the product. Each has a lunch.

    At a `noise` of 1, each drive, parking and order deviates by 30%, and each driver's pace by 5%.
    """
    rng = np.random.default_rng(seed)

    def varied(minutes, deviation=0.3):
        sigma = deviation * noise
        return minutes * rng.lognormal(-(sigma**2) / 2, sigma)

    orders, depots = [], []
    for tour in map(str, range(tours)):
        clock, place, pace, lunch = 480.0, np.array(DEPOT), varied(1, 0.05), rng.integers(stops // 3, 2 * stops // 3)
        depots.append(Customer(f"depot {tour}", *DEPOT, tour=tour, sequence=0, served_at=clock))
        for stop in range(stops):
            km = rng.uniform(3, 12) if stop == 0 or rng.random() < 0.04 else rng.exponential(0.4)
            angle = rng.uniform(0, 2 * np.pi)
            place = place + km / DETOUR / KM_PER_DEGREE * np.array([np.sin(angle), np.cos(angle)])
            drive = 60 * (min(km, 2) / TRUTH["speed_kmh"] + max(km - 2, 0) / TRUTH["cruise_kmh"])
            clock += pace * (varied(drive) + varied(TRUTH["parking_minutes"])) + rng.uniform(*lunch_minutes) * (
                stop == lunch
            )
            for _ in range(rng.geometric(0.6)):
                service, number = rng.uniform(0.5, 2.5), len(orders) + 1
                clock += pace * varied(TRUTH["order_minutes"] + service)
                row = {"service_minutes": service, "tour": tour, "sequence": number, "served_at": clock}
                orders.append(Customer(str(number), *place.tolist(), **row))
    tables = {"customers.rows": orders, "customers.depot_rows": depots, "sites.rows": ()}
    return Scenario().with_changes(
        {"distances.source": "straight", "main_depot.lat": 0, "main_depot.lon": 30, **tables}
    )


def with_rows(scenario, change):
    return scenario.with_changes({"customers.rows": [change(row) for row in scenario.customers.rows]})
