"""Location and allocation by annealing: which sites open, and which base serves each group of customers.

A base is the vehicles of one type at one depot or site. Its first vehicle counts whole, and the others in fractions.
Each step opens and closes a few sites, frees the groups around them, and gives each of those its cheapest base.
"""

import math
from typing import Any, NamedTuple

from core.model.problem import ANY_DEPOT
from core.search.rng import below, uniform
from core.search.state.records import NONE, Record, Records, record_type
from core.util.jit import by_reference, helper, inlined, kernel

HOT = 0.05
"""The first temperature, as a share of the cost for each open site. The last is the square of this share."""

SLACK = 0.06
"""Whole trucks may take this share more than estimated: a real tour mixes groups that lack room and that lack time."""

GROUP = record_type(demand=float, weight=float, unserved_cost=float, needs_site=bool, depot=int)
OPTION = record_type(base_id=int, cost=float, vehicles=float)
"""Serving a whole group from one base. The cost has the fractions of vehicles, and is infinite if it cannot be done."""
BASE = record_type(vehicle_type=int, home=int, vehicles=float)
HOME = record_type(
    is_site=bool, price=float, capacity=float, max_kg=float,
    location=int, required=bool,  # it is one of a fixed number of stationary sites
    demand=float, weight=float, groups=int,
    depot=int,  # at which the orders of its groups lie, since one truck may have to bring them all
)  # fmt: skip
FLEET = record_type(idle_cost=float, available=int, used=int)
"""`idle_cost` is what a vehicle costs that has next to nothing to deliver."""
SUPPLIER = record_type(cost=float, capacity=float, max_kg=float, most_sites=int, available=int, vehicle_type=int)
TALLY = record_type(
    demand=float, weight=float,  # what goes through the open sites
    room=float, sites=int,  # their capacity and their number
    whole_trucks=bool,
    shortage_price=float,  # of a unit of demand for which the sites or their trucks lack room
    crowding_price=float, price_of_no_site=float,
    random="u8",
)  # fmt: skip


class Allocation(NamedTuple):
    groups: Records
    options: Records  # [group, rank]: the cheapest first
    neighbours: Any  # [group, rank]: groups, from the group itself outwards
    bases: Records
    homes: Records  # [node]
    fleet: Records  # [vehicle type]
    suppliers: Records  # those that supply most cheaply come first
    tally: Record


class Choice(NamedTuple):
    option: Any  # [group]: its rank, or NONE
    is_open: Any  # [node]


@inlined
def _trucks_cost(model: Allocation, truck: Record, by_load: float, needed: float) -> float:
    """Of so many supply trucks of one type. Trucks that deliver anyway are charged only for the load."""
    if needed > truck.available:
        return math.inf
    if model.fleet[truck.vehicle_type].used:
        return by_load * truck.cost
    return truck.cost * (math.ceil(needed) if model.tally.whole_trucks else max(needed, 1.0))


@helper
def _supply_cost(model: Allocation, demand: float, weight: float) -> float:
    """As if trucks could share a site: one type takes all, or the best types take whole loads and another the rest."""
    tally, spent, left, least = model.tally, 0.0, 1.0, math.inf
    for index in range(len(model.suppliers) if tally.sites else 0):
        truck = model.suppliers[index]
        by_load = max(demand / truck.capacity, weight / truck.max_kg)
        needed = max(by_load, tally.sites / truck.most_sites)
        least = min(least, _trucks_cost(model, truck, by_load, needed))
        least = min(least, spent + _trucks_cost(model, truck, left * by_load, left * needed))
        full = min(math.floor(left * needed), truck.available)
        spent, left = spent + full * truck.cost, left - full / needed
    least = min(least, spent + left * (demand + tally.sites) * tally.shortage_price)
    return least + max(0.0, demand - tally.room) * tally.shortage_price


@inlined
def _waste(model: Allocation, base: Record, more: float) -> float:
    """The price of the unused part of a base's first vehicle or, once trucks count whole, of its last truck."""
    vehicles = base.vehicles + more
    whole = model.tally.whole_trucks and not model.homes[base.home].is_site
    unused = math.ceil(vehicles * (1 - SLACK)) - vehicles if whole or vehicles < 1 else 0.0
    return max(0.0, unused) * model.fleet[base.vehicle_type].idle_cost


@inlined
def _crowding(model: Allocation, home: Record, demand: float, weight: float) -> float:
    """The price of overfilling a site that takes so much more. Groups are not split, so a little must come cheap."""
    share = max((home.demand + demand) / home.capacity, (home.weight + weight) / home.max_kg) - 1
    return model.tally.crowding_price * (home.demand + demand) * share**2 if share > 0 else 0.0


@inlined
def _assign(model: Allocation, group: Record, option: Record) -> None:
    base = model.bases[option.base_id]
    model.fleet[base.vehicle_type].used += math.ceil(base.vehicles + option.vehicles) - math.ceil(base.vehicles)
    home, base.vehicles = model.homes[base.home], base.vehicles + option.vehicles
    if home.is_site:
        home.demand, home.weight, home.groups = home.demand + group.demand, home.weight + group.weight, home.groups + 1
        home.depot = max(home.depot, group.depot)
        model.tally.demand, model.tally.weight = model.tally.demand + group.demand, model.tally.weight + group.weight


@helper
def _count(model: Allocation, choice: Choice, close_idle: bool) -> float:
    """Sum up the loads of a choice, and return its cost."""
    tally, cost = model.tally, 0.0
    tally.demand, tally.weight, tally.room, tally.sites = 0.0, 0.0, 0.0, 0
    for index in range(len(model.bases)):
        base, home = model.bases[index], model.homes[model.bases[index].home]
        base.vehicles, model.fleet[base.vehicle_type].used, home.demand, home.weight, home.groups = 0.0, 0, 0.0, 0.0, 0
        home.depot = ANY_DEPOT
    for index in range(len(model.groups)):
        if choice.option[index] == NONE:
            cost += model.groups[index].unserved_cost
        else:
            _assign(model, model.groups[index], model.options[index, choice.option[index]])
            cost += model.options[index, choice.option[index]].cost
    for index in range(len(model.bases)):
        cost += _waste(model, model.bases[index], 0.0)
    for node in range(len(model.homes)):
        site = model.homes[node]
        if site.is_site and choice.is_open[node]:
            choice.is_open[node] = site.groups > 0 or site.required or not close_idle
            cost += site.price * choice.is_open[node] + _crowding(model, site, 0.0, 0.0)
            if site.groups or not close_idle:
                tally.room, tally.sites = tally.room + site.capacity, tally.sites + 1
    cost += 0.0 if tally.demand else tally.price_of_no_site
    return cost + _supply_cost(model, tally.demand, tally.weight)


@helper
def _allocate(model: Allocation, choice: Choice, index: int, favoured: int) -> None:
    """Give a group its cheapest base. The base `favoured` pays for no waste, so that it can get a start."""
    group, tally = model.groups[index], model.tally
    supply = _supply_cost(model, tally.demand + group.demand, tally.weight + group.weight)
    supply -= _supply_cost(model, tally.demand, tally.weight)
    least = group.unserved_cost
    for rank in range(model.options.shape[1]):
        option = model.options[index, rank]
        if option.cost >= least:
            break
        base = model.bases[option.base_id]
        home, fleet = model.homes[base.home], model.fleet[base.vehicle_type]
        if not choice.is_open[base.home] or (home.depot != group.depot and min(home.depot, group.depot) != ANY_DEPOT):
            continue
        cost = option.cost + supply * home.is_site
        if option.base_id != favoured:
            cost += _waste(model, base, option.vehicles) - _waste(model, base, 0.0)
        cost += _crowding(model, home, group.demand, group.weight) - _crowding(model, home, 0.0, 0.0)
        added = math.ceil(base.vehicles + option.vehicles) - math.ceil(base.vehicles)
        if cost < least and fleet.used + added <= fleet.available:
            least, choice.option[index] = cost, rank
    if choice.option[index] != NONE:
        _assign(model, group, model.options[index, choice.option[index]])


@helper
def _open(model: Allocation, choice: Choice, node: int) -> None:
    """In place of any alternative at its location. A required site opens only in place of another."""
    site, rival, replaced, found = model.homes[node], NONE, NONE, 0
    for other in range(len(model.homes)):
        if choice.is_open[other] and model.homes[other].location == site.location:
            rival = other
        if choice.is_open[other] and model.homes[other].required:
            found += 1
            replaced = other if below(model.tally, found) == 0 else replaced
    if rival != NONE and model.homes[rival].required:
        if not site.required:
            return
        replaced = rival
    if site.required:
        if replaced == NONE:
            return
        choice.is_open[replaced] = False
    if rival != NONE:
        choice.is_open[rival] = False
    choice.is_open[node] = True


@inlined
def _home(model: Allocation, choice: Choice, group: int) -> Any:
    return model.bases[model.options[group, choice.option[group]].base_id].home


@helper
def _close_surplus(model: Allocation, choice: Choice, seed: int, kept: int) -> None:
    """Close the sites around a group for as long as the others could hold all demand.

    Where sites are full, a large one pays only in place of many small ones, and closing these singly never gets there.
    """
    spare = 0.0
    for node in range(len(model.homes)):
        spare += model.homes[node].capacity if model.homes[node].is_site and choice.is_open[node] else 0.0
    for index in range(len(model.groups)):
        spare -= model.groups[index].demand
    for rank in range(model.neighbours.shape[1]):
        group = model.neighbours[seed, rank]
        node = kept if choice.option[group] == NONE else _home(model, choice, group)
        site = model.homes[node]
        if node != kept and site.is_site and choice.is_open[node] and not site.required and site.capacity <= spare:
            choice.is_open[node], spare = False, spare - site.capacity


@helper
def _step(model: Allocation, choice: Choice, freed: Any) -> float:
    """Change a choice around a random group, and return its new cost. `freed` is work space."""
    tally, favoured, count = model.tally, NONE, 0
    seed, near = below(tally, len(model.groups)), model.neighbours.shape[1]
    closings, openings = int(3 * uniform(tally) ** 2), int(3 * uniform(tally) ** 2)
    for number in range(max(closings, openings)):
        group = model.neighbours[seed, below(tally, near) if number else 0]
        if number < closings and choice.option[group] != NONE:
            node = _home(model, choice, group)
            choice.is_open[node] &= model.homes[node].required or not model.homes[node].is_site
        option = model.options[group, int(model.options.shape[1] * uniform(tally) ** 3)]
        if number < openings and option.cost < math.inf:
            favoured = option.base_id
            _open(model, choice, model.bases[favoured].home)
    if closings == 2 and favoured != NONE:
        _close_surplus(model, choice, seed, model.bases[favoured].home)
    for rank in range(1 + int(near * uniform(tally) ** (2 if openings else 4))):
        choice.option[model.neighbours[seed, rank]] = NONE
    for index in range(len(model.groups)):
        if choice.option[index] == NONE or not choice.is_open[_home(model, choice, index)]:
            at = below(tally, count + 1)
            freed[count], choice.option[index] = freed[at], NONE
            freed[at], count = index, count + 1
    _count(model, choice, False)
    for needs_site in (True, False):  # Those who have no other choice get the room at the sites.
        for entry in range(count):
            if model.groups[freed[entry]].needs_site == needs_site:
                _allocate(model, choice, freed[entry], favoured)
    return _count(model, choice, True)


@helper
def _copy(source: Choice, target: Choice) -> None:
    for index in range(len(source.option)):
        target.option[index] = source.option[index]
    for node in range(len(source.is_open)):
        target.is_open[node] = source.is_open[node]


@helper
def _anneal(model: Allocation, best: Choice, current: Choice, trial: Choice, freed: Any, steps: int) -> float:
    for _ in range(len(model.groups)):  # Far too many sites open at first, since it is easier to close one.
        rank = below(model.tally, min(4, model.options.shape[1]))
        node = model.bases[model.options[below(model.tally, len(model.groups)), rank].base_id].home
        if not model.homes[node].required:
            _open(model, current, node)
    cost = least = math.inf
    for step in range(steps):
        # Whole trucks would keep the number of them that the start happens to need.
        if step == steps // 2:
            model.tally.whole_trucks = True
            cost, least = _count(model, current, True), math.inf
        _copy(current, trial)
        found = _step(model, trial, freed)
        temperature = min(cost, found) / (2 + model.tally.sites) * HOT ** (1 + step / steps)
        if found < cost - temperature * math.log(1 - uniform(model.tally)):
            cost = found
            _copy(trial, current)
        if cost < least:
            least = cost
            _copy(current, best)
    return _count(model, best, True)


@kernel
def anneal_allocation(model: Allocation, best: Choice, current: Choice, trial: Choice, freed: Any, steps: int) -> float:
    """From `current`, in which the depots and the required sites are open, find the `best` choice and return its cost.

    `trial` and `freed` are work space. The records of `model` then hold the loads of the best choice. Without
    steps, it only prices `best`.
    """
    return _anneal(by_reference(model), by_reference(best), by_reference(current), by_reference(trial), freed, steps)
