"""The search's data: a few arrays of named records, grouped by role.

Node 0 is the main depot; sites follow, then customers. A route lists its stops from home to home. A bike's
reload is its home in mid-route. A site is open exactly while a truck's route visits it.
"""

from typing import Any, NamedTuple

import numpy as np

Record = Any
Records = Any
"""numpy's structured scalars and arrays, whose fields no type checker can see."""

DEPOT = 0
NONE = -1
TRUCK, BIKE = 0, 1
# The soft limits. A route's own are `LOAD + fleet` and `LATE + fleet`.
LOAD, LATE, SITE_LOAD = 0, 2, 4
PENALTY_COUNT = 5


def record_type(**fields: type | str) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)))


NODE = record_type(demand=float, earliest=float, latest=float, service=float, parking=float, allowed=bool)
"""A node as one fleet sees it. `allowed` is false for customers that the fleet may not serve."""

FLEET = record_type(
    capacity=float, fixed_cost=float, cost_per_km=float, pace=float,
    fixed_cost_dominates=bool,  # a vehicle costs so much more than driving that annealing alone would never change their number
    max_trips=int, max_customers=int,
    outbound=int, inbound=int,  # layers of `km`: from a node, and (transposed) to it
)  # fmt: skip

RULES = record_type(
    first_customer=int, node_count=int,
    timed=bool,  # false if no clock can ever matter, which skips that work
    trucks_alone=bool,  # a truck may serve customers without supplying a site
    unserved_cost=float,
)  # fmt: skip

STOP = record_type(
    node=int, trip=int,
    leg=float,  # km to the next stop
    delivered=float,  # up to and including this stop
    trip_load=float,  # of the trip that the next leg belongs to
    departure=float, warp_before=float,  # the earliest departure, and the lateness up to here
    latest=float, warp_after=float,  # the latest start that adds no lateness, and the lateness from here on
)  # fmt: skip

ROUTE = record_type(
    length=int,  # stops, both ends included; 0 marks a free slot
    fleet=int, home=int, customers=int, sites=int, trips=int,
    cost=float, load=float, overload=float, warp=float,
    boost=float,  # multiplies its penalties while they persist, which drives excess towards routes with room
    in_use=bool, journaled=bool, differs_from_best=bool,
    saved_length=int, best_length=int, seen=int,
)  # fmt: skip

PLACE = record_type(route=int, position=int, only_site=int)
"""Where a customer is served or a site supplied. `only_site` confines the customer's next insertion."""

SITE = record_type(
    capacity=float, cost=float,
    alternative=int,  # the next site at this location, in a ring
    allowed=bool,
    reserved=float, pinned=bool,  # load of bikes outside this instance, for which the site must stay open
    load=float, bikes=int, overload=float, boost=float,
)  # fmt: skip

PENALTY = record_type(weight=float, floor=float, ceiling=float, excess=float, broken=int, kept=int)
"""A soft limit. `excess` sums boosted violations, `broken` counts them, `kept` counts iterations without one."""

TOTALS = record_type(
    cost=float, served=int, trucks=int, bikes=int, open_sites=int, max_trucks=int, max_bikes=int,
    slots=int,  # no route lies at or beyond this index
    touched=int, pending=int, stamp=int, work=int, sweep_start=int, random=np.uint64,
    strict=bool,  # this iteration may add no violation
    neighbours_tried=int,  # whose routes an insertion considers
    cost_cutoff=float,  # the objective beyond which this iteration is sure to be rejected
    barred=int,  # the site that this iteration may not reopen
    best=float, best_cost=float, best_unserved=int,
)  # fmt: skip


class Instance(NamedTuple):
    """Never written by the search."""

    km: Any  # [layer, node, node]; zero only within one address
    nodes: Records  # [fleet, node]
    fleets: Records
    neighbours: Any  # [node, rank]: customers, nearest first
    near_sites: Any  # [node, rank]
    rules: Record


class State(NamedTuple):
    stops: Records  # [route, position]
    routes: Records
    places: Records  # [node]
    sites: Records  # [node]
    penalties: Records
    totals: Record
    pending: Any  # customers and sites taken out, awaiting repair
    touched: Any  # the routes changed in this iteration
    saved: Any  # [route, position]: their nodes before it


def records(shape: int | tuple[int, ...], dtype: np.dtype) -> Records:
    return np.zeros(shape, dtype).view(np.recarray)


def new_state(instance: Instance, sites: Records, longest_route: int) -> State:
    """Sized for the worst case; pages that are never written cost no memory."""
    nodes = instance.rules.node_count
    slots = 2 * nodes  # a vehicle for each node, and as many again emptied within one iteration
    return State(
        stops=records((slots, longest_route), STOP),
        routes=records(slots, ROUTE),
        places=records(nodes, PLACE),
        sites=sites,
        penalties=records(PENALTY_COUNT, PENALTY),
        totals=records(1, TOTALS)[0],
        pending=np.zeros(nodes, np.int64),
        touched=np.zeros(slots, np.int64),
        saved=np.zeros((slots, longest_route), np.int64),
    )
