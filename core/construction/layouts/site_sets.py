"""Anneals the layouts of a problem with few sites, by a quick estimate of the whole cost, and records those it meets.

A layout is written as one permutation. The open sites come first, in the order in which trucks call at them, with
DEPOT between one truck and the next. Then comes END, and after it all that is unused.
"""

import math
from typing import Any

import numpy as np

from core.construction.layouts.supply_tours import SiteTable, tour_cost
from core.model.problem import DEPOT
from core.model.tolerances import LOAD_TOLERANCE
from core.search.rng import below, uniform
from core.search.state.records import NONE, Record, Records, record_type
from core.util.jit import by_reference, helper, inlined, kernel

END = -1
USED_PARTNER_CHANCE = 0.4
"""The chance that a change only rearranges the sites and trucks in use."""
SWAP_CHANCE = 0.5
"""The chance that a change swaps two entries of the permutation. Otherwise it moves one."""
SECOND_CHANGE_CHANCE = 0.4
"""The chance that a step makes two changes."""
CYCLES = 4
"""The annealing cools down so many times."""
HOT = 0.03
"""Each cycle's first temperature, as a share of the best estimate."""
COOLING = 0.1
"""Each cycle's last temperature, as a share of its first."""
SLOT = record_type(site=int, truck=int, load=float, truck_load=float)
"""Each open site has a slot. The load of truck number k is kept in slot number k."""
ENTRY = record_type(key=int, stems=float, estimate=float)
"""A layout in the hash table: its key, the cost of the bikes' rides to their customers, and its whole estimate."""


@inlined
def _room(table: SiteTable, slots: Records, slot: int, source: int) -> float:
    """How much load a site, and its truck, can take over from the site in the slot `source`."""
    room = table.sites[slots[slot].site].capacity - slots[slot].load
    if slots[slot].truck == slots[source].truck:
        return room
    return min(room, table.truck.capacity - slots[slots[slot].truck].truck_load)


@inlined
def _carry(slots: Records, slot: int, load: float) -> None:
    slots[slot].load += load
    slots[slots[slot].truck].truck_load += load


@helper
def _stem_cost(table: SiteTable, slots: Records, stems: Any, demand: Any, slot_of: Any) -> float:
    """Estimates what the bikes' rides between sites and customers cost.

    Everyone goes to the cheapest site. Overfull sites and trucks then give up the loads that are cheapest to move.
    """
    cost = 0.0
    for customer in range(len(demand)):
        best = 0
        for slot in range(len(slots)):
            if stems[customer, slots[slot].site] < stems[customer, slots[best].site]:
                best = slot
        slot_of[customer], cost = best, cost + demand[customer] * stems[customer, slots[best].site]
        _carry(slots, best, demand[customer])
    while True:
        least, moved, target, excess = math.inf, NONE, NONE, 0.0
        for customer in range(len(demand)):
            source = slots[slot_of[customer]]
            over_site = source.load - table.sites[source.site].capacity
            over = max(over_site, slots[source.truck].truck_load - table.truck.capacity)
            for slot in range(len(slots) if over > LOAD_TOLERANCE else 0):
                extra = stems[customer, slots[slot].site] - stems[customer, source.site]
                relieves = over_site > LOAD_TOLERANCE or slots[slot].truck != source.truck
                if extra < least and relieves and _room(table, slots, slot, slot_of[customer]) > LOAD_TOLERANCE:
                    least, moved, target, excess = (
                        extra,
                        customer,
                        slot,
                        over_site if over_site > LOAD_TOLERANCE else over,
                    )
        if moved == NONE:
            return cost
        # Loads may split here, or a brim-full layout would look impossible.
        load = min(demand[moved], excess, _room(table, slots, target, slot_of[moved]))
        _carry(slots, slot_of[moved], -load)
        _carry(slots, target, load)
        cost += least * load
        if load == demand[moved]:
            slot_of[moved] = target


@helper
def _read(
    table: SiteTable, layout: Any, slots: Records, required_stationary: int, demand: float
) -> tuple[int, int, float]:
    """Fills `slots` from a layout. Returns their number, the layout's key, and the cost of its sites and trucks.

    The key depends only on which sites share a truck. The cost is infinite if the layout breaks a rule on sites, or
    cannot carry the demand.
    """
    count = start = trucks = key = group = 0
    cost = capacity = carried = 0.0
    for position in range(len(layout)):
        site = layout[position]
        if site > DEPOT:
            for slot in range(count):
                cost += math.inf if table.sites[slots[slot].site].location == table.sites[site].location else 0.0
            slots[count].site, slots[count].truck, slots[count].load, slots[count].truck_load = site, trucks, 0.0, 0.0
            count, required_stationary = count + 1, required_stationary - table.sites[site].required_stationary
            carried, group = carried + table.sites[site].capacity, group + _scramble(site)
            continue
        if position > start:
            cost += tour_cost(table, layout[start:position])
            capacity, key, trucks = capacity + min(carried, table.truck.capacity), key + _scramble(group), trucks + 1
        start, carried, group = position + 1, 0.0, 0
        if site == END:
            break
    return count, key, cost if count and not required_stationary and capacity >= demand - LOAD_TOLERANCE else math.inf


@inlined
def _scramble(value: int) -> int:
    value = (value + 1) * 0x2545F4914F6CDD1D
    return (value ^ (value >> 29)) * 0x2545F4914F6CDD1D


@inlined
def _perturb(rng: Record, layout: Any) -> None:
    end = 0
    while layout[end] != END:
        end += 1
    i = below(rng, end + 1)
    j = below(rng, end + 1 if uniform(rng) < USED_PARTNER_CHANCE else len(layout))
    if uniform(rng) < SWAP_CHANCE:
        layout[i], layout[j] = layout[j], layout[i]
        return
    if below(rng, 2) == 0:
        i, j = j, i
    step = 1 if i < j else -1
    for position in range(i, j, step):
        layout[position], layout[position + step] = layout[position + step], layout[position]


@kernel
def explore_layouts(
    table: SiteTable,
    stems: Any,
    demand: Any,
    required_stationary: int,
    layout: Any,
    rng: Record,
    entries: Records,
    layouts: Any,
    steps: int,
) -> None:
    """Anneals from `layout`, and records what it meets in a hash table: estimates in `entries`, orders in `layouts`.

    `stems[customer, site]` is the cost of a unit of load between the two. Exactly `required_stationary` of the sites
    with that flag must open.
    """
    slots, slot_of, trial = np.empty(len(layout), SLOT), np.empty(len(demand), np.int64), np.empty_like(layout)
    total, current, best, shared = 0.0, math.inf, math.inf, by_reference(table)
    for customer in range(len(demand)):
        total += demand[customer]
    for step in range(steps):
        for position in range(len(layout)):
            trial[position] = layout[position]
        for _ in range(1 + (uniform(rng) < SECOND_CHANGE_CHANCE) if step else 0):
            _perturb(rng, trial)
        count, key, estimate = _read(shared, trial, slots, required_stationary, total)
        temperature = best * HOT * COOLING ** (CYCLES * step / steps % 1)
        threshold = current - temperature * math.log(1 - uniform(rng)) if best < math.inf else math.inf
        if estimate < threshold:
            index = (key >> 8) % len(entries)
            entry = entries[index]
            if entry.key != key:
                entry.key, entry.estimate = key, math.inf
                entry.stems = _stem_cost(shared, slots[:count], stems, demand, slot_of)
            estimate += entry.stems
            for position in range(len(layout) if estimate < entry.estimate else 0):
                layouts[index, position] = trial[position]
            entry.estimate = min(entry.estimate, estimate)
        if estimate < threshold or best == math.inf:
            current, best = estimate, min(best, estimate)
            for position in range(len(layout)):
                layout[position] = trial[position]
