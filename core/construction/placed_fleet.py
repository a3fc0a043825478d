"""Builds a candidate with exactly the cheapest fleet that can carry the demand.

The bikes' customers are cut into cells of one bike's load. Annealing chooses the sites for those cells, and the
customers are then dealt out to these sites one by one.
"""

import math

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from core.construction.candidate import Candidate
from core.construction.fleet_sizing import Sizing
from core.construction.layouts.placement import LOADS, Placement, anneal_placement, capacity_of, share_out
from core.construction.layouts.supply_tours import round_trips, site_table
from core.construction.partition import by_bearing, compact_cells, cut
from core.construction.reachability import Reachability
from core.model.metric import Floats, Nodes
from core.model.problem import DEPOT
from core.model.routes import Route
from core.search.state.instance import BIKE, TRUCK
from core.search.state.records import NONE, records

TruckCalls = list[list[tuple[int, int]]]
"""For each truck, the sites that it supplies in order, each as its node and its number of bikes."""
STEPS_PER_BIKE = 15_000
"""The annealing takes so many steps for each bike, if there is time."""
LEAST_STEPS_PER_BIKE = 100
"""However short the time, it takes so many."""
MOST_STEPS = 20_000_000
"""However large the fleet, it takes no more steps than this in all."""
STEPS_PER_SECOND = 10_000_000
"""This speed is assumed in order to turn a time limit into steps."""
STEM_SHARE = 0.7
"""Of a ride from a site to a cell and back, about this much is not spent on deliveries anyway."""
HOT = 1.0
"""The first temperature, as a share of what the rides between a cell and its nearest site cost on average."""
COLD = 0.02
"""The last temperature, in the same unit."""
NEAR_CELLS = 30
"""A step usually pairs a cell with one of so many nearest cells."""
NEAR_SITES = 60
"""A step may move a cell's site to one of so many sites nearest to that cell."""
SITE_OPTIONS = 12
"""A customer is dealt to its cell's site, or to one of so many nearest open sites."""
DEALING_NOISE = 0.03
"""Each distance from a customer to a site grows at random by up to this share of the mean one."""
PRICE_STEP = 0.15
"""In a round of dealing, a site's price changes by up to this share of that mean distance."""
PROBES_PER_CELL = 4
"""At most so many customers stand for a cell when its distances to the sites are measured."""
PROBES = 4000
"""With many cells, each gets fewer, so that there are about so many in all."""


def place_fleet(reach: Reachability, sizing: Sizing, seed: int, seconds: float = math.inf) -> Candidate:
    """`seconds` is about how long placing the fleet may take."""
    problem, fleet = reach.problem, sizing.fleet
    # Customers without demand still take time, so they must weigh something.
    weight = problem.demand + (problem.demand.mean() or 1.0) * 1e-3
    direct, bike_customers = _choose_direct(reach, sizing, np.random.default_rng(seed))
    truck_calls: TruckCalls = [[] for _ in fleet.trucks]
    bikes: list[Route] = []
    if 0 < sizing.bikes <= len(bike_customers):
        cells = compact_cells(problem.xy, bike_customers, weight, sizing.bikes)
        truck_calls, homes = _place(reach, sizing, cells, seed, seconds)
        per_truck = problem.demand[direct].sum() / len(truck_calls)
        members = _deal(reach, truck_calls, sizing, per_truck, cells, homes, weight)
        for site, count in (call for calls in truck_calls for call in calls):
            sectors = cut(by_bearing(problem.xy, members[site], problem.xy[site]), weight, count)
            bikes += [_bike_route(reach, site, sector, weight) for sector in sectors]
    trucks = _truck_routes(reach, truck_calls, direct)
    chosen = [*fleet.idle_sites, *(site for calls in truck_calls for site, _ in calls)]
    if not bikes:
        chosen += [site for calls in fleet.trucks for site, _ in calls]
    short = len(sizing.customers) < len(reach.customers)
    required_stationary = tuple(sorted(filter(reach.is_required_stationary, chosen)))
    return Candidate(
        trucks + bikes, required_stationary, minimal=sizing.by_capacity and bool(bikes), insert_strictly=short
    )


def _choose_direct(reach: Reachability, sizing: Sizing, rng: np.random.Generator) -> tuple[Nodes, Nodes]:
    """The trucks' customers and the bikes'. Trucks take whom bikes cannot, then whom they serve best."""
    demand, xy, customers = reach.problem.demand, reach.problem.xy, sizing.customers
    drivable, banned = rng.permutation(customers[reach.by_truck[customers]]), customers[~reach.by_truck[customers]]
    room = len(drivable) if sizing.needs.trucks_alone else len(sizing.fleet.trucks) * sizing.direct_stops
    if sizing.by_capacity:
        drivable = drivable[np.argsort(-demand[drivable], kind="stable")]
    elif sizing.bikes:
        if len(banned):
            # Bikes will be where trucks are banned, so trucks start far from there.
            drivable = drivable[np.argsort(-KDTree(xy[banned]).query(xy[drivable])[0], kind="stable")]
        # Bikes and trucks bear the same share of what they could.
        by_trucks, by_bikes = len(sizing.fleet.trucks) * sizing.needs.direct_load, sizing.bikes * sizing.needs.bike_load
        share = demand[customers].sum() * by_trucks / (by_trucks + by_bikes)
        room = min(room, int(np.searchsorted(np.cumsum(demand[drivable]), share)))
    direct = drivable[np.argsort(reach.by_bike[drivable], kind="stable")][:room]
    return direct, np.setdiff1d(customers[reach.by_bike[customers]], direct)


def _place(
    reach: Reachability, sizing: Sizing, cells: list[Nodes], seed: int, seconds: float
) -> tuple[TruckCalls, Nodes]:
    """The fleet at its best sites, and each cell's site."""
    problem, table, fleet = reach.problem, site_table(reach), sizing.fleet
    probes = max(1, min(PROBES_PER_CELL, PROBES // len(cells)))
    sample = np.concatenate([cell[(np.arange(probes) * 2 + 1) * len(cell) // (2 * probes)] for cell in cells])
    trips = math.ceil(sizing.needs.bike_load / problem.bike.capacity - 1e-9)
    rate = STEM_SHARE * trips * (problem.bike.cost_per_km or 1e-3)
    stems = rate * round_trips(reach, sample).reshape(len(cells), probes, -1).mean(axis=1)
    placement = _first_placement(reach, sizing, len(cells))
    carried = sum(capacity_of(table, placement, truck) for truck in range(len(fleet.trucks)))
    placement.loads.spare, placement.loads.random = carried - sizing.needs.demand, seed

    centres = np.array([problem.xy[cell].mean(axis=0) for cell in cells])
    near_cells = KDTree(centres).query(centres, list(range(1, min(len(cells), NEAR_CELLS) + 1)))[1]
    near_sites = np.ascontiguousarray(np.argsort(stems[:, 1:], axis=1, kind="stable")[:, :NEAR_SITES] + 1)
    scale = float(stems[np.arange(len(cells)), near_sites[:, 0]].mean()) or 1.0
    steps = int(
        min(STEPS_PER_BIKE * len(cells), MOST_STEPS, max(seconds * STEPS_PER_SECOND, LEAST_STEPS_PER_BIKE * len(cells)))
    )
    anneal_placement(table, placement, stems, near_cells, near_sites, HOT * scale, COLD * scale, steps)

    node = [DEPOT, *reach.sites.tolist()]
    rows = zip(placement.calls.tolist(), placement.call_count.tolist(), strict=True)
    truck_calls = [[(node[site], int(placement.bikes[site])) for site in calls[:count]] for calls, count in rows]
    return truck_calls, reach.sites[placement.site_of - 1]


def _first_placement(reach: Reachability, sizing: Sizing, cell_count: int) -> Placement:
    """Where the annealing starts: the sites and trucks of the sizing, with the cells dealt out in any order."""
    problem, trucks, sites = reach.problem, sizing.fleet.trucks, 1 + len(reach.sites)
    index = {node: i for i, node in enumerate(reach.sites.tolist(), 1)}
    most_bikes = 2 * max(count for calls in trucks for _, count in calls)
    placement = Placement(
        site_of=np.zeros(cell_count, np.int64),
        cells=np.zeros((sites, most_bikes), np.int64),
        bikes=np.zeros(sites, np.int64),
        truck_of=np.full(sites, NONE),
        calls=np.zeros((len(trucks), max(map(len, trucks)) + 1), np.int64),
        call_count=np.array([len(calls) for calls in trucks]),
        taken=np.zeros(problem.first_customer, bool),
        loads=records(1, LOADS)[0],
    )
    placement.loads.bike, placement.loads.direct = sizing.needs.bike_load, sizing.needs.direct_load
    placement.taken[problem.location[sizing.fleet.idle_sites]], dealt = True, 0
    for truck, calls in enumerate(trucks):
        for position, (node, count) in enumerate(calls):
            site = index[node]
            placement.calls[truck, position], placement.truck_of[site], placement.bikes[site] = site, truck, count
            placement.cells[site, :count], placement.site_of[dealt : dealt + count] = range(dealt, dealt + count), site
            placement.taken[problem.location[node]], dealt = True, dealt + count
    return placement


def _deal(
    reach: Reachability,
    truck_calls: TruckCalls,
    sizing: Sizing,
    direct_load: float,
    cells: list[Nodes],
    homes: Nodes,
    weight: Floats,
) -> dict[int, Nodes]:
    """Each site's customers, such that all sites are filled to the same share of what they and their truck can take."""
    xy, room = reach.problem.xy, dict[int, float]()
    for calls in truck_calls:
        own = {site: min(reach.site_capacity(site), count * sizing.needs.bike_load) for site, count in calls}
        fits = min(1.0, max(sizing.needs.truck_load - direct_load, 1e-6) / sum(own.values())) if own else 0.0
        room |= {site: load * fits for site, load in own.items()}
    sites, bike_customers = np.array(sorted(room)), np.concatenate(cells)
    quota = np.array([room[site] for site in sites.tolist()])
    quota *= weight[bike_customers].sum() / quota.sum()
    own_site = np.searchsorted(sites, np.repeat(homes, [len(cell) for cell in cells]))
    options = np.column_stack(
        [KDTree(xy[sites]).query(xy[bike_customers], list(range(1, min(len(sites), SITE_OPTIONS) + 1)))[1], own_site]
    )
    km = np.linalg.norm(xy[bike_customers, None] - xy[sites[options]], axis=2)
    scale = float(km[:, -1].mean()) or 1.0
    # A little noise lets the orders of one address go different ways.
    km += DEALING_NOISE * scale * np.random.default_rng(0).random(km.shape)
    chosen = np.zeros(len(bike_customers), np.int64)
    share_out(
        options,
        km,
        weight[bike_customers],
        quota,
        np.zeros(len(sites)),
        np.zeros(len(sites)),
        chosen,
        PRICE_STEP * scale,
    )
    return {site: bike_customers[chosen == index] for index, site in enumerate(sites.tolist())}


def _in_visiting_order(reach: Reachability, customers: Nodes) -> Nodes:
    """Sorts customers by the middle of their time windows, and those with equal windows in a circle."""
    xy, nodes = reach.problem.xy, reach.data.nodes[BIKE]
    customers = by_bearing(xy, customers, xy[customers].mean(axis=0)) if len(customers) else customers
    return customers[np.argsort(nodes.earliest[customers] + np.minimum(nodes.latest[customers], 1e9), kind="stable")]


def _bike_route(reach: Reachability, site: int, customers: Nodes, weight: Floats) -> Route:
    problem = reach.problem
    trips = min(
        problem.bike.max_trips, math.ceil(problem.demand[customers].sum() / problem.bike.capacity), len(customers)
    )
    return Route.of(BIKE, site, *(t.tolist() for t in cut(_in_visiting_order(reach, customers), weight, max(1, trips))))


def _truck_routes(reach: Reachability, truck_calls: TruckCalls, direct: Nodes) -> list[Route]:
    """Each truck gets an equal share of the direct customers, near its sites if it has any."""
    xy, tours = reach.problem.xy, [(DEPOT, *(site for site, _ in calls)) for calls in truck_calls]
    if len(direct) and tours:
        groups = compact_cells(xy, direct, np.ones(len(xy)), min(len(tours), len(direct)))
        apart = cdist([xy[group].mean(axis=0) for group in groups], [xy[tour[-1]] for tour in tours], "sqeuclidean")
        for group, truck in zip(*linear_sum_assignment(apart * [len(tour) > 1 for tour in tours]), strict=True):
            if len(tours[truck]) > 1 or reach.problem.direct.mode == "any_truck":
                tours[truck] += tuple(_in_visiting_order(reach, groups[group]).tolist())
    return [Route.of(TRUCK, DEPOT, tour[1:]) for tour in tours if len(tour) > 1]
