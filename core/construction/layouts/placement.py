"""Places a given fleet on the map: which sites, on which trucks, with how many bikes.

The city is cut into cells of one bike's load. Annealing moves cells between sites, sites to free locations and
sites between trucks, while the numbers of sites, bikes and trucks stay as they are and the fleet can carry the demand.
"""

import math
from typing import Any, NamedTuple

from core.construction.layouts.supply_tours import SiteTable, tour_cost
from core.search.rng import below, uniform
from core.search.state.records import NONE, Record, record_type
from core.util.jit import by_reference, helper, inlined, kernel

# A step draws a number from 0 to 1, and makes the first move whose mark lies above it. Above all, it swaps two cells.
MOVE_SITE_UP_TO = 0.15
"""Below this mark, a site moves to a free location, with its bikes."""
SWAP_CALLS_UP_TO = 0.25
"""Below this mark, two sites swap their places in the trucks' tours."""
SHIFT_CALL_UP_TO = 0.28
"""Below this mark, one truck hands its last site to another."""
SHIFT_CELL_UP_TO = 0.45
"""Below this mark, a cell and its bike move to another site."""
NEAR_CELL_CHANCE = 0.8
"""The chance that a step's second cell is a neighbour of the first, rather than any cell."""
PRICING_ROUNDS = 150
"""When customers are dealt to sites, the sites' prices are adjusted in at least so many rounds."""
PRICING_ROUNDS_PER_SITE = 2
"""Each site adds so many rounds."""
LAST_STEP_SHARE = 0.01
"""Prices change by full steps for half of the rounds. The step then shrinks to this share."""

LOADS = record_type(
    bike=float, direct=float,  # what a bike, and a truck on its own, deliver in a day
    spare=float,  # the fleet's capacity beyond the demand
    temperature=float, random="u8",
)  # fmt: skip


class Placement(NamedTuple):
    """Sites are numbered as in `SiteTable`. A call is a truck's stop at a site."""

    site_of: Any  # [cell]: the site that serves it
    cells: Any  # [site, rank]: its cells, one for each bike
    bikes: Any  # [site]: how many it has; 0 if it is closed
    truck_of: Any  # [site]: the truck that supplies it
    calls: Any  # [truck, position]: its sites in order
    call_count: Any  # [truck]
    taken: Any  # [location]: whether a site is open there
    loads: Record


@helper
def capacity_of(table: SiteTable, placement: Placement, truck: int) -> float:
    """How much a truck can deliver, directly and through the bikes of its sites."""
    carried = placement.loads.direct
    for position in range(placement.call_count[truck]):
        site = placement.calls[truck, position]
        carried += min(table.sites[site].capacity, placement.bikes[site] * placement.loads.bike)
    return min(carried, table.truck.capacity)


@helper
def _figures(table: SiteTable, placement: Placement, first: int, second: int) -> tuple[float, float]:
    """The cost and the capacity of one truck or two."""
    cost = tour_cost(table, placement.calls[first, : placement.call_count[first]])
    if second == first:
        return cost, capacity_of(table, placement, first)
    cost += tour_cost(table, placement.calls[second, : placement.call_count[second]])
    return cost, capacity_of(table, placement, first) + capacity_of(table, placement, second)


@inlined
def _accepts(loads: Record, cost_change: float, capacity_change: float) -> bool:
    """Whether annealing accepts a move that leaves enough capacity. If so, the change in capacity is booked."""
    if capacity_change < -1e-9 and loads.spare + capacity_change < -1e-9:
        return False
    if cost_change > 0 and cost_change > -loads.temperature * math.log(1 - uniform(loads)):
        return False
    loads.spare += capacity_change
    return True


@inlined
def _find(row: Any, wanted: int) -> int:
    position = 0
    while row[position] != wanted:
        position += 1
    return position


@inlined
def _swap_cells(placement: Placement, stems: Any, cell: int, other: int) -> None:
    a, b = placement.site_of[cell], placement.site_of[other]
    if _accepts(placement.loads, stems[cell, b] + stems[other, a] - stems[cell, a] - stems[other, b], 0.0):
        placement.cells[a, _find(placement.cells[a], cell)] = other
        placement.cells[b, _find(placement.cells[b], other)] = cell
        placement.site_of[cell], placement.site_of[other] = b, a


@inlined
def _shift_cell(table: SiteTable, placement: Placement, stems: Any, cell: int, b: int) -> None:
    a, bikes = placement.site_of[cell], placement.bikes
    if bikes[a] == 1 or bikes[b] == placement.cells.shape[1]:
        return
    before = _figures(table, placement, placement.truck_of[a], placement.truck_of[b])[1]
    bikes[a], bikes[b] = bikes[a] - 1, bikes[b] + 1
    after = _figures(table, placement, placement.truck_of[a], placement.truck_of[b])[1]
    # A bike that its site or truck cannot fill would still be drawn here with a full cell.
    if after > before - 1e-9 and _accepts(placement.loads, stems[cell, b] - stems[cell, a], after - before):
        placement.cells[a, _find(placement.cells[a], cell)] = placement.cells[a, bikes[a]]
        placement.cells[b, bikes[b] - 1], placement.site_of[cell] = cell, b
    else:
        bikes[a], bikes[b] = bikes[a] + 1, bikes[b] - 1


@inlined
def _move_site(table: SiteTable, placement: Placement, stems: Any, a: int, b: int) -> None:
    old, new, truck = table.sites[a], table.sites[b], placement.truck_of[a]
    if (
        placement.taken[new.location] and new.location != old.location
    ) or old.required_stationary != new.required_stationary:
        return
    position = _find(placement.calls[truck], a)
    cost, capacity = _figures(table, placement, truck, truck)
    placement.calls[truck, position], placement.bikes[b] = b, placement.bikes[a]
    new_cost, new_capacity = _figures(table, placement, truck, truck)
    for rank in range(placement.bikes[a]):
        new_cost += stems[placement.cells[a, rank], b] - stems[placement.cells[a, rank], a]
    if not _accepts(placement.loads, new_cost - cost, new_capacity - capacity):
        placement.calls[truck, position], placement.bikes[b] = a, 0
        return
    for rank in range(placement.bikes[a]):
        placement.cells[b, rank], placement.site_of[placement.cells[a, rank]] = placement.cells[a, rank], b
    placement.bikes[a], placement.truck_of[a], placement.truck_of[b] = 0, NONE, truck
    placement.taken[old.location], placement.taken[new.location] = False, True


@inlined
def _swap_calls(table: SiteTable, placement: Placement, a: int, b: int) -> None:
    first, second = placement.truck_of[a], placement.truck_of[b]
    i, j = _find(placement.calls[first], a), _find(placement.calls[second], b)
    cost, capacity = _figures(table, placement, first, second)
    placement.calls[first, i], placement.calls[second, j] = b, a
    new_cost, new_capacity = _figures(table, placement, first, second)
    if _accepts(placement.loads, new_cost - cost, new_capacity - capacity):
        placement.truck_of[a], placement.truck_of[b] = second, first
    else:
        placement.calls[first, i], placement.calls[second, j] = a, b


@inlined
def _hand_over_last_call(placement: Placement, giver: int, taker: int) -> None:
    placement.call_count[giver] -= 1
    site = placement.calls[giver, placement.call_count[giver]]
    placement.calls[taker, placement.call_count[taker]], placement.truck_of[site] = site, taker
    placement.call_count[taker] += 1


@inlined
def _shift_call(table: SiteTable, placement: Placement, giver: int, taker: int) -> None:
    if giver == taker or placement.call_count[giver] == 1 or placement.call_count[taker] == placement.calls.shape[1]:
        return
    cost, capacity = _figures(table, placement, giver, taker)
    _hand_over_last_call(placement, giver, taker)
    new_cost, new_capacity = _figures(table, placement, giver, taker)
    if not _accepts(placement.loads, new_cost - cost, new_capacity - capacity):
        _hand_over_last_call(placement, taker, giver)


@inlined
def _near(loads: Record, ranked: Any) -> int:
    """Draws from a list that is sorted by distance, with a preference for the nearest."""
    return ranked[int(len(ranked) * uniform(loads) ** 2)]


@kernel
def anneal_placement(
    table: SiteTable,
    placement: Placement,
    stems: Any,
    near_cells: Any,
    near_sites: Any,
    hot: float,
    cold: float,
    steps: int,
) -> None:
    """Improves `placement` in place. `stems[cell, site]` is the cost of a bike's rides between the two."""
    _anneal(by_reference(table), by_reference(placement), stems, near_cells, near_sites, hot, cold, steps)


@helper
def _anneal(
    table: SiteTable,
    placement: Placement,
    stems: Any,
    near_cells: Any,
    near_sites: Any,
    hot: float,
    cold: float,
    steps: int,
) -> None:
    loads, cell_count = placement.loads, len(placement.site_of)
    loads.temperature, cooling = hot, (cold / hot) ** (1 / steps)
    for _ in range(steps):
        loads.temperature *= cooling
        cell, draw = below(loads, cell_count), uniform(loads)
        other = _near(loads, near_cells[cell]) if uniform(loads) < NEAR_CELL_CHANCE else below(loads, cell_count)
        a, b = placement.site_of[cell], placement.site_of[other]
        if draw < MOVE_SITE_UP_TO:
            target = _near(loads, near_sites[cell])
            if placement.bikes[target] == 0:
                _move_site(table, placement, stems, a, target)
        elif a == b:
            continue
        elif draw < SWAP_CALLS_UP_TO:
            _swap_calls(table, placement, a, b)
        elif draw < SHIFT_CALL_UP_TO:
            _shift_call(table, placement, placement.truck_of[a], placement.truck_of[b])
        elif draw < SHIFT_CELL_UP_TO:
            _shift_cell(table, placement, stems, cell, b)
        else:
            _swap_cells(placement, stems, cell, other)


@kernel
def share_out(
    options: Any, km: Any, demand: Any, quota: Any, prices: Any, loads: Any, chosen: Any, step: float
) -> None:
    """Give each customer one of its `options` so that the sites' loads come near their quotas, by raising and
    lowering a price on each site. `prices` and `loads` are work space."""
    rounds = PRICING_ROUNDS + PRICING_ROUNDS_PER_SITE * len(quota)
    for done in range(rounds):
        for site in range(len(loads)):
            loads[site] = 0.0
        for customer in range(len(demand)):
            least = math.inf
            for rank in range(options.shape[1]):
                if km[customer, rank] + prices[options[customer, rank]] < least:
                    least, chosen[customer] = (
                        km[customer, rank] + prices[options[customer, rank]],
                        options[customer, rank],
                    )
            loads[chosen[customer]] += demand[customer]
        rate = step * min(1.0, LAST_STEP_SHARE + 2 * (1 - done / rounds))
        for site in range(len(loads)):
            prices[site] += rate * min(1.0, loads[site] / quota[site] - 1)
