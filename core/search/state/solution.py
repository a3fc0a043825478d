"""The solution that the search works on: a few arrays of named records, grouped by role.

A route lists its stops from the first loading to the final return, and each loading starts a trip. A bike's trip loads
from one supply, and a truck's trip calls at that supply's node. The trip's load is booked on the supply, on its site
and on that truck's trip. A site is paid for while a trip loads there.
"""

from typing import Any, NamedTuple

import numpy as np

from core.search.state.instance import TRUCK, Instance
from core.search.state.records import NONE, Record, Records, record_type, records
from core.util.jit import inlined

# The penalised limits. A route's own are `LOAD + role` and `LATE + role`.
LOAD, LATE, SITE_LOAD, RANGE = 0, 2, 4, 5
PENALTY_COUNT = 6
CUSTOMER, SUPPLY, LOADING = range(3)
"""The kinds of stop. A route's final return counts as a loading."""

STOP = record_type(
    node=int,
    leg=float, minutes=float,  # km and driving time to the next stop
    departure=float, warp_before=float,  # of the duration segment that ends here
    latest=float, warp_after=float,  # of the one that starts here
    delivered_demand=float,  # on this trip, up to and including this stop
    trip=int,  # that the leg belongs to
    # The rest is kept only where a rule needs it, and comes last so that it stays out of the processor's cache.
    delivered_weight=float,
    latest_before=float, span_before=float, earliest_after=float, span_after=float,
)  # fmt: skip

CALL = record_type(
    node=int, is_loading=bool,
    travel=float,  # from the call before, with parking
    earliest_end=float, latest_start=float, span=float, time_warp=float,  # the stay here
    earliest_after=float, latest=float, span_after=float, warp_after=float,  # from here to the end, without a break
)  # fmt: skip
"""A stop of a day that is being timed in full, with its break and hand-overs."""

PEAKS = record_type(demand_before=float, weight_before=float, demand_after=float, weight_after=float)
"""Kept only for `rules.pickups`: the most that is aboard on a trip up to the leg that leaves a stop, and from it on."""

TRIP = record_type(
    origin=int,  # the depot or the supply at which it loads
    start=int, end=int,  # the positions of that loading and of the next
    demand=float, weight=float, km=float,  # what it delivers, and how far it drives
    excess_load=float,
    release=float,  # that of its supply when the route was last timed
)  # fmt: skip

ROUTE = record_type(
    seen=int, base_cost=float,  # the stamp of the last insertion that tried it, and what any position then cost
    length=int,  # stops, both ends included; 0 marks a free slot
    in_use=bool, journaled=bool, in_checkpoint=bool, differs_from_best=bool, waits=bool,
    one_load=bool, one_supply=bool,  # wherever a delivery is inserted, it adds to the same load; to the same supply
    origin=int,  # of its first trip
    vehicle_type=int, role=int, home=int, customers=int, supplies=int, trips=int,
    demand=float, weight=float, excess_load=float,
    time_warp=float,  # with the minutes beyond the longest day
    boost=float,  # multiplies its penalties while they persist, which drives excess towards routes with room
    cost=float, km=float, excess_km=float, orders=int,
    duration=float,  # this and the next are kept only for `rules.durations`
    idle_minutes=float,  # waiting, and paid time that is not worked: the day may grow by so much at no cost
    rest=float, break_position=int,  # the minutes of its break, and where that lies; 0 if it takes none
    break_end=float,  # when the break was over at the earliest, at the time that it was placed
    posted_type=int,  # the vehicle type that the totals hold it as
    ruined=int,  # the stamp of the last string removal that hit it
    saved_length=int, saved_type=int, checkpoint_length=int, checkpoint_type=int, best_length=int, best_type=int,
)  # fmt: skip

PLACE = record_type(route=int, position=int, trip=int, only_site=int)
"""Where a customer is served or a supply brought. `only_site` confines the customer's next insertion."""

SITE = record_type(
    site=int,  # the first node of its site
    demand=float, weight=float, loadings=int,  # of the trips that take this supply
    # These hold for a whole site, at its first node.
    capacity=float, cost=float, handling_cost=float,
    throughput=float, trips=int, excess_load=float, boost=float,
    alternative=int,  # the next site at this location, in a ring
    allowed=bool,
    # Bikes outside this instance may take the supply too. It must then stay, and they count as one trip.
    pinned=bool, reserved_demand=float, reserved_weight=float, latest_handover=float,
    # For `rules.on_arrival`, its truck has unloaded by the deadline, and bikes load from the release on. Between
    # iterations the two are equal: that is the time of the hand-over.
    deadline=float, release=float,
    saved_handover=float, checkpoint_handover=float, best_handover=float,
)  # fmt: skip
"""By the node of a supply. A depot has one too, as a home with a single node."""

PENALTY = record_type(weight=float, floor=float, ceiling=float, excess=float, broken=int, kept=int)
"""`excess` sums boosted violations, `broken` counts them, and `kept` counts iterations without one."""

TOTALS = record_type(
    cost=float, served=int,  # orders
    trucks=int, bikes=int, site_cost=float,  # the last is the price of the open sites
    max_trucks=int, max_bikes=int, max_site_cost=float,
    costly_assets=int,  # open sites, and vehicles whose fixed cost dominates
    slots=int,  # no route lies at or beyond this index
    changed=int,  # routes since the checkpoint; 0 unless the search is on an excursion beyond its limits
    excursion=int, excursion_threshold=float,  # its iterations so far, and the objective that it must end below
    touched=int, pending=int, stamp=int, work=int, sweep_start=int, random=np.uint64,
    strict=bool,  # this iteration may add no violation
    neighbours_tried=int,  # an insertion tries the positions beside so many neighbours
    cost_cutoff=float,  # the objective beyond which this iteration is sure to be rejected
    tolerance=float,  # a move is made if it adds less than this to the objective
    cut_off=bool,  # the repair has reached it
    retimed=bool,  # supplies have changed in this iteration, so the times of the hand-overs are to be chosen anew
    barred=int,  # the site that this iteration may not reopen
    best=float, best_cost=float, best_unserved=int,
)  # fmt: skip


class State(NamedTuple):
    stops: Records  # [route, position]
    peaks: Records  # [route, position]
    trips: Records  # [route, trip]
    routes: Records
    places: Records  # [node]
    sites: Records  # [node]
    calls: Records  # work space for timing one day
    used: Any  # [vehicle type]: how many routes have it
    penalties: Records
    totals: Record
    pending: Any  # customers and sites taken out, awaiting repair
    touched: Any  # the routes changed in this iteration
    saved: Any  # [route, position]: their nodes before it
    changed: Any  # the routes changed since the checkpoint
    checkpoint: Any  # [route, position]: their nodes then


@inlined
def kind_of(instance: Instance, route: Record, node: int) -> int:
    """What a stop at this node is for a route."""
    if node >= instance.rules.first_customer:
        return CUSTOMER
    return SUPPLY if route.role == TRUCK and node >= instance.rules.first_site else LOADING


@inlined
def trip_of(state: State, node: int) -> Record:
    """The trip that serves a customer, or brings a supply."""
    return state.trips[state.places[node].route, state.places[node].trip]


def new_state(instance: Instance, sites: Records, longest_route: int) -> State:
    """Sized for the worst case; pages that are never written cost no memory."""
    nodes = instance.rules.node_count
    slots = 2 * nodes  # a vehicle for each node, and as many again emptied within one iteration
    places = records(nodes, PLACE)
    places.only_site = NONE
    return State(
        stops=records((slots, longest_route), STOP),
        peaks=records((slots if instance.rules.pickups else 0, longest_route), PEAKS),
        trips=records((slots, min(longest_route, instance.vehicles.max_trips.max() + 1)), TRIP),
        routes=records(slots, ROUTE),
        places=places,
        sites=sites,
        calls=records(longest_route + 2, CALL),
        used=np.zeros(len(instance.vehicles), np.int64),
        penalties=records(PENALTY_COUNT, PENALTY),
        totals=records(1, TOTALS)[0],
        pending=np.zeros(nodes, np.int64),
        touched=np.zeros(slots, np.int64),
        changed=np.zeros(slots, np.int64),
        checkpoint=np.zeros((slots, longest_route), np.int64),
        saved=np.zeros((slots, longest_route), np.int64),
    )
