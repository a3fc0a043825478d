"""A day with a break, a pick-up, a truck that reloads and two supplies, small enough to check by hand.

Everything lies on one line, and a vehicle covers one km a minute.

    truck   08:00 loads, 08:10-08:20 unloads supply 1, 08:25-08:55 reloads, 09:00-09:10 unloads supply 2
    bike    08:20 loads, 08:25-08:29 at A, 08:32 back, 08:35-09:05 break, 09:10-09:15 loads, 09:19-09:23 at B
"""

from dataclasses import replace

from core.model.places import Customer, Site
from core.model.plan import Plan, Stop, VehicleDay
from tests.builders import plane_problem

SITE = Site("M", 5, 0)
A = Customer("A", 8, 0, demand=10, pickup=25, pickup_kg=3)
B = Customer("B", 9, 0, demand=20, depot="east")
SETTINGS = {
    "depots": [{"id": "east", "lat": 0, "lon": 0}, {"id": "west", "lat": 0, "lon": -9}],
    "sites.handover": "arrival",
    **{f"{role}.{key}": value for role in ("truck", "bike") for key, value in (("speed_kmh", 60), ("max_trips", 2))},
    "truck.load_minutes": 5,
    "truck.unload_minutes": 10,
    "truck.reload_minutes": 30,
    "bike.shift": ("08:00", "17:00"),
    "bike.load_minutes": 2,
    "bike.reload_minutes": 5,
    "bike.break_minutes": 30,
    "bike.break_window": ("08:35", "10:00"),
}
AT_SITE = Stop("site", "M")
TRUCK = VehicleDay.of_truck([AT_SITE, Stop("depot", "east"), AT_SITE])._replace(start=480, supplies=(1, 2))
BIKE = VehicleDay.of_bike("M", [["A"], ["B"]])._replace(start=500, break_after=2, supplies=(1, 2))
PLAN = Plan(("M",), vehicles=[TRUCK, BIKE])


def problem(changes=None, customers=(A, B)):
    return plane_problem(customers, [SITE], SETTINGS | (changes or {}))


def with_truck(**changes):
    return replace(PLAN, vehicles=(TRUCK._replace(**changes), BIKE))


def with_bike(**changes):
    return replace(PLAN, vehicles=(TRUCK, BIKE._replace(**changes)))
