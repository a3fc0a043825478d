"""What the search is given, and never writes. Nodes are numbered: depots, then sites, then customers.

A site has `rules.supplies_per_site` nodes in a row, one for each supply that it can get. The first of them also
stands for the site itself.
"""

from typing import Any, NamedTuple

from core.search.state.records import Record, Records, record_type

TRUCK, BIKE = 0, 1
"""The roles: a truck starts at a depot, and a bike at a site."""
ANY_TYPE = 0
"""The row of `nodes` in which to read what is the same for all vehicle types."""

NODE = record_type(
    demand=float, weight=float,
    earliest=float, latest=float,  # service starts between these
    service=float, parking=float,
    home_km="f4",  # to the nearest site, or to the nearest depot if there is no site
    address="i4", orders="i4",
    allowed=bool,  # this type may serve the customer, or supply or start from the site
    by_truck=bool, by_bike=bool,  # some type of that role may
    depot="i1",  # that holds the order, or whose trucks bring the supply; or `ANY_DEPOT`
    pickup=float, pickup_weight=float,
)  # fmt: skip
"""A node as one vehicle type sees it. At the vehicle's home, the window is its day and the service a reload.

At a customer, service begins with the type's time for the first order, so the window is earlier by that much.
"""

VEHICLE_TYPE = record_type(
    role=int, depot=int,
    available=int, max_trips=int, max_customers=int,
    capacity=float, max_kg=float,
    demand_per_kg=float,  # turns excess weight into excess load
    range_km=float, battery_swap=bool, max_minutes=float,
    fixed_cost=float, cost_per_km=float, cost_per_minute=float,
    min_paid_minutes=float,
    break_minutes=float, break_earliest=float, break_latest=float,  # the break starts between these
    max_unbroken_minutes=float,  # the longest day without a break
    reload=float,  # minutes; a route's schedule also holds one before it leaves and one after it returns
    off_schedule=float,  # what a day lasts longer than its schedule: the first loading, less those two reloads
    pace=float,  # minutes for a km; with road speeds, a typical figure
    least_pace=float,  # no km of a detour takes fewer minutes
    cruise_gain=float,  # the minutes that a km takes less beyond the first `TOWN_KM` of a leg
    road_speeds=bool, free_flow=int, congestion=float,  # then a layer of `km` holds minutes, to be multiplied
    outbound=int, inbound=int,  # its profile, as layers of `km`: from a node, and (transposed) to it
    fixed_cost_dominates=bool,  # so much dearer than driving that annealing alone would never change their number
)  # fmt: skip

RULES = record_type(
    first_site=int, first_customer=int, node_count=int, orders=int,
    timed=bool,  # false if no clock can ever matter, which skips that work
    durations=bool,  # some vehicle is paid, or limited, by the length of its day
    timetabled=bool,  # some vehicle takes a break, or sites hand over on arrival
    on_arrival=bool, supplies_per_site=int,
    supply_depots=int,  # the nodes of a site belong to so many depots in turn
    pickups=bool,
    whole_day=bool,  # it is timetabled, has pick-ups, or its supplies come from several depots
    weight_or_range=bool,  # some vehicle has a payload or a range
    mixed=bool,  # some role has several types
    trucks_alone=bool,  # a truck may serve customers without supplying a site
    cheapest_vehicle=float,  # the least fixed cost of a vehicle opened for one customer
    unserved_cost=float,
)  # fmt: skip


class Instance(NamedTuple):
    km: Any  # [layer, node, node]
    nodes: Records  # [vehicle type, node]
    vehicles: Records  # [vehicle type]
    neighbours: Any  # [node, rank]: customers, nearest first
    near_sites: Any  # [node, rank]: the first nodes of sites
    rules: Record
