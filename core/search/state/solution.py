"""The solution that the search works on: a few arrays of named records, grouped by role.

A route lists its stops from home to home, and a bike's reload is its home in mid-route. A site is open exactly while
a truck's route visits it.
"""

from typing import Any, NamedTuple

import numpy as np

from core.search.state.instance import Instance
from core.search.state.records import NONE, Record, Records, record_type, records

# The penalised limits. A route's own are `LOAD + role` and `LATE + role`.
LOAD, LATE, SITE_LOAD = 0, 2, 4
PENALTY_COUNT = 5

STOP = record_type(
    node=int, trip=int,
    leg=float,  # km to the next stop
    demand=float,  # of the trip that this leg belongs to
    delivered_demand=float,  # up to and including this stop
    departure=float, warp_before=float,  # of the duration segment that ends here
    latest=float, warp_after=float,  # of the one that starts here
)  # fmt: skip

ROUTE = record_type(
    length=int,  # stops, both ends included; 0 marks a free slot
    vehicle_type=int, role=int, home=int, customers=int, sites=int, trips=int,
    cost=float, demand=float, excess_load=float, time_warp=float,
    boost=float,  # multiplies its penalties while they persist, which drives excess towards routes with room
    in_use=bool, journaled=bool, differs_from_best=bool,
    posted_type=int,  # the vehicle type that the totals hold it as
    seen=int,  # the stamp of the last insertion that tried it
    saved_length=int, saved_type=int, best_length=int, best_type=int,
)  # fmt: skip

PLACE = record_type(route=int, position=int, only_site=int)
"""Where a customer is served or a site supplied. `only_site` confines the customer's next insertion."""

SITE = record_type(
    capacity=float, cost=float,
    alternative=int,  # the next site at this location, in a ring
    allowed=bool,
    pinned=bool, reserved_demand=float,  # it has bikes outside this instance, for which it must stay open
    demand=float, bikes=int, excess_load=float, boost=float,
)  # fmt: skip

PENALTY = record_type(weight=float, floor=float, ceiling=float, excess=float, broken=int, kept=int)
"""`excess` sums boosted violations, `broken` counts them, and `kept` counts iterations without one."""

TOTALS = record_type(
    cost=float, served=int, trucks=int, bikes=int, max_trucks=int, max_bikes=int,
    costly_assets=int,  # open sites, and vehicles whose fixed cost dominates
    slots=int,  # no route lies at or beyond this index
    touched=int, pending=int, stamp=int, work=int, sweep_start=int, random=np.uint64,
    strict=bool,  # this iteration may add no violation
    neighbours_tried=int,  # whose routes an insertion considers
    cost_cutoff=float,  # the objective beyond which this iteration is sure to be rejected
    cut_off=bool,  # the repair has reached it
    barred=int,  # the site that this iteration may not reopen
    best=float, best_cost=float, best_unserved=int,
)  # fmt: skip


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


def new_state(instance: Instance, sites: Records, longest_route: int) -> State:
    """Sized for the worst case; pages that are never written cost no memory."""
    nodes = instance.rules.node_count
    slots = 2 * nodes  # a vehicle for each node, and as many again emptied within one iteration
    places = records(nodes, PLACE)
    places.only_site = NONE
    return State(
        stops=records((slots, longest_route), STOP),
        routes=records(slots, ROUTE),
        places=places,
        sites=sites,
        penalties=records(PENALTY_COUNT, PENALTY),
        totals=records(1, TOTALS)[0],
        pending=np.zeros(nodes, np.int64),
        touched=np.zeros(slots, np.int64),
        saved=np.zeros((slots, longest_route), np.int64),
    )
