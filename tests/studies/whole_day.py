"""Gives an example all the rules of the working day at once."""

from dataclasses import replace

from core.city.build import tables

DEPOTS = [{"id": "west", "lat": 48.15, "lon": 11.5}, {"id": "east", "lat": 48.13, "lon": 11.64}]


def whole_day(scenario, handover, divide=11.58):
    """Breaks, pick-ups, orders at two depots, and trucks that reload. Each type of truck exists at both depots.

    The orders east of the longitude `divide` lie at the eastern one.
    """
    rest = {"break_minutes": 20, "break_after_hours": 1, "break_window": ("09:00", "13:00")}
    fleet = [dict(vehicle) | rest for vehicle in scenario.fleet if vehicle.role == "bike"]
    fleet += [
        dict(truck) | rest | {"name": truck.name + end, "depot": depot["id"], "max_trips": 2, "reload_minutes": 10}
        for depot, end in zip(DEPOTS, ("", " east"), strict=True)
        for truck in scenario.fleet
        if truck.role == "truck"
    ]
    rows = []
    for number, row in enumerate(scenario.customers.rows or tables(scenario)[0]):
        depot = "east" if row.lon > divide else "west"
        rows.append(replace(row, depot=depot, pickup=row.demand * (number % 4 == 0), tour=row.tour and depot))
    return scenario.with_changes(
        {"depots": DEPOTS, "vehicles": fleet, "customers.rows": rows, "sites.handover": handover}
    )
