"""Scenarios in which every key of a fleet binds now and then, and random plans for them."""

import csv
from dataclasses import replace

import numpy as np
import tomli_w
from hypothesis import strategies as st

from core.city.build import build_problem
from core.io.scenario.scenario_file import read_scenario
from core.model.clock import to_clock
from core.model.metric import MatrixMetric
from core.model.places import Customer, Site
from core.model.plan import BikeRoute, Plan, Stop
from tests.builders import plane_problem, with_one_way_streets

seeds = st.integers(0, 10**6)
"""Hypothesis draws a seed: its own draws favour empty and repeated values, under which few limits bind."""


def picker(rng):
    return lambda *options: options[rng.integers(len(options))]


def vehicle_type(pick, name, role, depots):
    common = {
        "name": name,
        "role": role,
        "fixed_cost": pick(0, 25, 60),
        "cost_per_km": pick(0, 0.3, 2),
        "co2_kg_per_km": pick(0, 0.3),
        "speed_kmh": pick(15, 30),
        "parking_minutes": pick(0, 3),
        "count": pick(*[None, 1, 1] * 3, 2, 0),
        "cost_per_hour": pick(0, 24),
        "max_hours": pick(None, None, 1.2, 3),
        "delivers": pick(*[True] * 8, False),
    }
    if role == "truck":
        own = {
            "capacity": pick(60, 120, 400),
            "max_kg": pick(None, 25, 90),
            "range_km": pick(None, None, 14, 25),
            "shift": pick(["06:30", "17:00"], ["06:30", "17:00"], ["08:00", "12:00"]),
            "unload_minutes": pick(0, 15),
            "supplies": pick(True, True, True, False),
            "zone_access": pick(True, False, False),
            "depot": pick(None, *depots),
        }
    else:
        own = {
            "capacity": pick(30, 30, 77),
            "max_kg": pick(None, 25, 50),
            "range_km": pick(None, 10, 18),
            "shift": pick(["09:00", "17:00"], ["10:00", "14:00"]),
            "max_trips": pick(1, 2, 3),
            "reload_minutes": pick(0, 10),
            "battery_swap": pick(True, False),
        }
    return {key: value for key, value in (common | own).items() if value is not None}


def times_and_handling(pick, district):
    """The keys of format 3 for one type."""
    keys = {
        "cruise_kmh": pick(None, 50, 50, 12),
        "order_minutes": pick(0, 1.5, 12),
        "parking_by_district": pick({}, {district: 9}, {district: 0}),
        "load_minutes": pick(0, 20),
        "min_paid_hours": pick(0, 1, 4),
        "max_order_size": pick(None, None, None, 20),
        "max_order_kg": pick(None, None, None, 10),
    }
    return {key: value for key, value in keys.items() if value}


def whole_day(seed, customers, vehicles, depots):
    """The same with breaks, pick-ups, orders at certain depots and trucks that reload, and the hand-over."""
    pick = picker(np.random.default_rng([seed, 4]))
    tied = pick([""], ["", *(depot["id"] for depot in depots)])
    customers = [replace(c, pickup=pick(0, 0, 15, 28), pickup_kg=pick(0, 0, 20), depot=pick(*tied)) for c in customers]
    for vehicle in vehicles:
        vehicle |= {"break_minutes": pick(0, 30, 30), "break_after_hours": pick(0.5, 1.5, 6)}
        vehicle |= {"break_window": pick(["09:00", "12:00"], ["10:00", "10:30"], ["07:00", "16:00"])}
        if vehicle["role"] == "truck":
            vehicle |= {"max_trips": pick(1, 2, 3), "reload_minutes": pick(0, 15), "capacity": pick(35, 60, 400)}
    return customers, pick("ready", "arrival")


def fleet_tables(seed, size, without=(), *, all_rules=False):
    """Customers, sites and settings, on a plane in km. The vehicle keys in `without` keep their defaults."""
    rng = np.random.default_rng(seed)
    pick = picker(rng)
    spots = rng.uniform(0, 7, (pick(4, 50, 50), 2)).tolist()
    depots = [dict(zip(("id", "lat", "lon"), (f"D{i}", *pick(*spots)), strict=True)) for i in range(pick(1, 2, 3))]
    roles = ["truck"] * pick(1, 2, 2, 3) + ["bike"] * pick(0, 1, 2, 2)
    vehicles = [vehicle_type(pick, f"type{i}", role, [d["id"] for d in depots]) for i, role in enumerate(roles)]
    names, customers, sites = sorted({*roles, *(vehicle["name"] for vehicle in vehicles)}), [], []
    for i in range(size):
        start = pick(540, 540, 570, 660, 780)
        hours = start, start + pick(20, 120, 240, 240), pick(0, 4, 25)
        access = pick("", "", "", "", pick(*names), f"{pick(*names)}/{pick(*names)}")
        row = f"C{i}", *pick(*spots), pick(0, 12.5, 20, 30), *hours, pick("North", "North", "Centre"), access
        customers.append(Customer(*row, weight_kg=pick(0, 8.5, 22)))
    for i, (location, kind) in enumerate([("A", "stationary"), ("A", "mobile"), ("B", "mobile")]):
        status = pick(*["candidate"] * 6, "closed", "open" if i == 2 else "candidate")
        hours = pick(390, 480), pick(520, 540, 600), pick(800, 1020, 1020)
        sites.append(Site(f"S{i}", *pick(*spots), location, kind, pick(50, 400, 400), pick(0, 5, 40), *hours, status))
    later = picker(np.random.default_rng([seed, 3]))
    if later(True, True, False):
        vehicles = [vehicle | times_and_handling(later, later(*customers).district) for vehicle in vehicles]
        sites = [replace(site, handling_cost=later(None, None, 0, 6)) for site in sites]
    customers, handover = whole_day(seed, customers, vehicles, depots) if all_rules else (customers, "ready")
    settings = {
        "sites.handover": handover,
        "sites.handling_cost": later(0, 0, 2.5),
        "co2_price": pick(0, 100, 2000),
        "depots": depots,
        "vehicles": [{key: value for key, value in v.items() if key not in without} for v in vehicles],
        "direct.mode": pick("off", "supply_trucks", "any_truck", "any_truck") if "bike" in roles else "any_truck",
        "direct.max_stops": pick(1, 2),
        "direct.truck_free_districts": ["Centre"] * any(c.district == "Centre" for c in customers),
    }
    return customers, sites, settings


def fleet_problem(seed, size=4, without=(), *, all_rules=False):
    problem = plane_problem(*fleet_tables(seed, size, without, all_rules=all_rules))
    return with_one_way_streets(problem, np.random.default_rng(seed)) if seed % 3 == 0 else problem


def tiny_fleet(seed, sizes=(3, 4, 5, 6, 7)):
    """A fleet problem that brute force can solve. A quarter of them fix the number of stationary sites."""
    problem = fleet_problem(seed, sizes[seed % len(sizes)])
    if seed // len(sizes) % 4:
        return problem
    count = int(problem.sites[0].status != "closed" and seed % 7 > 1)
    return replace(problem, scenario=problem.scenario.with_changes({"sites.stationary_count": count}))


def on_any_matrix(problem, seed):
    """Each role gets distances of its own that break the triangle inequality, as a user's matrix may."""
    rng, nodes = np.random.default_rng(seed), np.arange(problem.node_count)
    km, pairs = problem.truck_metric.block(nodes, nodes), np.ix_(problem.address, problem.address)
    truck, bike = (MatrixMetric(km * rng.choice([0.2, 1, 6], km.shape)[pairs]) for _ in range(2))
    return replace(problem, truck_metric=truck, bike_metric=bike, distance_source="matrix")


def saved_fleet_problem(seed, size, folder, *, all_rules=False):
    """Writes the scenario with degrees in place of km. Returns its file, and the problem read from that."""
    customers, sites, settings = fleet_tables(seed, size, all_rules=all_rules)

    def on_earth(row):
        return row | {"lat": 48.1 + row["lat"] / 150, "lon": 11.5 + row["lon"] / 100}

    def write(name, places, columns, clocks):
        with (folder / name).open("w", newline="") as file:
            table = csv.DictWriter(file, ["id", "lat", "lon", *columns, *clocks])
            table.writeheader()
            for row in ({key: getattr(place, key) for key in table.fieldnames} for place in places):
                table.writerow(on_earth(row) | {key: to_clock(row[key]) for key in clocks})
        return {"file": name}

    of_customers = "demand", "weight_kg", "service_minutes", "district", "access"
    of_customers += ("pickup", "pickup_kg", "depot") * all_rules
    of_sites = "location", "kind", "capacity", "cost", "status"
    if any(site.handling_cost is not None for site in sites):  # The checker reads no blank cells.
        usual = settings["sites.handling_cost"]
        sites = [replace(site, handling_cost=usual) if site.handling_cost is None else site for site in sites]
        of_sites += ("handling_cost",)
    far_apart = {"columns": {"location": "location"}}  # Unless told, the reader takes such sites for no alternatives.
    document = {
        "format": 3,
        "co2_price": settings["co2_price"],
        "distances": {"source": "straight", "detour": 1.3},
        "customers": write("customers.csv", customers, of_customers, ("earliest", "latest")),
        "sites": write("sites.csv", sites, of_sites, ("opens", "ready", "closes"))
        | far_apart
        | {"handling_cost": settings["sites.handling_cost"], "handover": settings["sites.handover"]},
        "direct": {key.removeprefix("direct."): value for key, value in settings.items() if "direct." in key},
        "depots": list(map(on_earth, settings["depots"])),
        "vehicles": settings["vehicles"],
    }
    (path := folder / "scenario.toml").write_text(tomli_w.dumps(document))
    return path, build_problem(read_scenario(path)[0])


def random_plan(problem, rng):
    """Everyone is served once and each site in use is supplied once; all other rules are left to chance."""
    pick = picker(rng)
    names = {role: [v.name for v in problem.vehicles if v.role == role] for role in ("truck", "bike")}
    waiting = sorted(rng.permutation(problem.customers).tolist(), key=lambda c: c.earliest + rng.uniform(0, 90))
    bikes, trucks = [[pick(*problem.sites).id, [[]]] for _ in range(pick(0, 1, 3) * bool(names["bike"]))], [[], []]
    for customer in waiting:
        if bikes and pick(True, True, False):
            trips = pick(*bikes)[1]
            trips += [[]] * pick(0, 0, 1) if trips[-1] else []
            trips[-1] = [*trips[-1], customer.id]
        else:
            pick(*trucks).append(Stop("customer", customer.id))
    routes = tuple(BikeRoute(site, tuple(map(tuple, trips))) for site, trips in bikes if trips[0])
    for site in sorted({route.site for route in routes}):
        pick(*trucks).insert(0, Stop("site", site))
    tours = tuple(tuple(stops) for stops in trucks if stops)
    truck_types, bike_types = (tuple(pick(*names[r]) for _ in of) for r, of in (("truck", tours), ("bike", routes)))
    return Plan((), tours, routes, truck_types=truck_types, bike_types=bike_types)


def with_random_times(problem, plan, rng):
    """The plan with starts, breaks, trucks that reload and, if sites hand over on arrival, second supplies."""
    pick, bikes = picker(rng), plan.of("bike")
    if problem.on_arrival:
        bikes = [day._replace(supplies=tuple(pick(1, 1, 2) for _ in day.trips)) for day in bikes]
    taken = {(day.site, number) for day in bikes for number in day.supplies or [1]}
    trucks = []
    for day in plan.of("truck"):
        calls = [(s, n) for s in day.stops for n in (1, 2) if ((s.id, n) in taken if s.kind == "site" else n == 1)]
        stops, cut = tuple(stop for stop, _ in calls), pick(0, 0, int(rng.integers(len(calls))))
        depot = problem.depots[problem.depot_of(problem.vehicles[problem.vehicle_type("truck", day.type)])].id
        supplies = tuple(number for stop, number in calls if stop.kind == "site")
        trucks.append(
            day._replace(trips=(stops[:cut], stops[cut:]) if cut else (stops,), supplies=supplies, depot=depot)
        )

    def timed(day):
        visits = sum(map(len, day.trips)) + len(day.trips) - 1
        start = pick(390, 480, 500) if day.role == "truck" else pick(540, 540, 600)
        return day._replace(start=start, break_after=pick(None, 1 + int(rng.integers(visits))))

    return replace(plan, vehicles=tuple(map(timed, trucks + bikes)))
