"""The candidates that a solve starts from."""

from dataclasses import replace
from functools import partial

import numpy as np

from core.construction.candidate import Candidate, within_counts
from core.construction.facility_location import construct
from core.construction.fleet_sizing import size_fleet, without_direct_stops
from core.construction.mixed_fleet.routing import mixed_fleet_candidate
from core.construction.placed_fleet import place_fleet
from core.construction.reachability import Reachability
from core.construction.savings import savings_routes
from core.construction.site_set_candidates import site_set_candidates
from core.construction.stationary import cheapest_stationary
from core.construction.warm_start import warm_candidate
from core.model.plan import Plan
from core.model.problem import DEPOT
from core.model.routes import split_by_role
from core.model.support import unsupported
from core.solver.budget import Budget
from core.solver.method import PAPER_CONSTRUCTIONS, Method
from core.solver.monitor import Monitor

MOST_CANDIDATES = 32
ITERATIONS_PER_CANDIDATE = 600
"""One candidate for this many iterations per customer."""
MODEL_SHARE = 0.3
"""Of a time limit, facility location or placing the fleet may take this much."""
SITE_SETS_UP_TO = 200
"""With more customers, and cheap vehicles, an integer model chooses sites better than a walk over their sets."""
STEM_SHARES = (0.85, 1.1, 0.65, 1.4, 0.5)
"""That model weighs the drives from home by each of these, which gives the race several sets of sites."""
UNPRUNED_UP_TO = 60
"""Sites. A set that only just holds the demand may need one that the linear relaxation leaves out."""
FULL_HEAT_ITERATIONS, HEAT_EXPONENT = 300, 0.5
"""For each customer."""
RARE_WINDOWS = 0.25
INSERTION_RACES_UP_TO = 400
"""With so few customers the estimates are rough, and plain insertion races the mix that they choose."""
DECOMPOSITION_MARGIN = 0.002
"""A problem solved in parts gets this much spare capacity, since no part can borrow from a distant one."""
LAYOUTS_SUPPORT = frozenset({
    "co2_price", "depots", "depot", "zone_access", "customers.weight_kg", "max_trips", "battery_swap",
    "road_speeds", "congestion", "cruise_kmh", "order_minutes",
    "weight_t", "width_m", "height_m", "length_m", "distances.file",
})  # fmt: skip


def initial_solutions(
    reach: Reachability,
    method: Method,
    monitor: Monitor,
    seed: int,
    warm_start: Plan | None,
    *,
    whole: bool,
    packing: bool,
) -> list[Candidate]:
    """At least one, the most promising first.

    `whole`: the search can hold the problem at once. `packing`: vehicles cost far more than their driving.
    """
    warm = warm_candidate(reach, warm_start) if warm_start else None
    candidates = [warm] if warm and warm.routes else []
    if candidates and not method.uses("race"):
        return [within_counts(reach.data, candidates[0])]
    if method.construction in PAPER_CONSTRUCTIONS:
        candidates = candidates or [_paper_candidate(reach, method, monitor.left, seed)]
    elif method.construction == "mix":
        candidates += _mixes(reach, monitor, seed, whole=whole)
    elif reach.allowed.any(axis=1).sum() == 1 and _windows_are_rare(reach):
        candidates.append(replace(_by_savings(reach), heat=_heat(reach, monitor.left)))
    elif _decided_by_load(reach) and (packing or len(reach.customers) <= SITE_SETS_UP_TO or not len(reach.sites)):
        candidates += _layouts(reach, monitor, seed, whole=whole, packing=packing, warm=bool(candidates))
    else:
        candidates += _mixes(reach, monitor, seed, whole=whole)
    return [within_counts(reach.data, each) for each in (candidates if method.uses("race") else candidates[:1])]


def _windows_are_rare(reach: Reachability) -> bool:
    """Savings look at distance alone, so among many windows they join customers with hours of waiting between them."""
    nodes = reach.data.nodes[int(reach.allowed.any(axis=1).argmax())]
    day, people = nodes[DEPOT], nodes[reach.customers]
    return bool(np.mean((people.earliest > day.earliest) | (people.latest < day.latest)) <= RARE_WINDOWS)


def _by_savings(reach: Reachability) -> Candidate:
    """For one type of truck on its own."""
    truck = int(reach.allowed.any(axis=1).argmax())
    routes = savings_routes(reach.data, truck, int(reach.data.vehicles.depot[truck]), reach.customers, radial=True)
    return Candidate(routes, cheapest_stationary(reach), insert_strictly=True)


def _decided_by_load(reach: Reachability) -> bool:
    """The layout searches know one truck and one bike, in any number, limited by capacity and windows alone."""
    return reach.problem.two_vehicles and not unsupported(reach.problem, LAYOUTS_SUPPORT)


def _mixes(reach: Reachability, monitor: Monitor, seed: int, *, whole: bool) -> list[Candidate]:
    by_insertion = Candidate([], cheapest_stationary(reach), insert_strictly=True)
    if whole and reach.allowed.any(axis=1).sum() == 1:
        return [by_insertion]
    models = [partial(mixed_fleet_candidate, reach, seed, share) for share in STEM_SHARES]
    if len(reach.sites) <= UNPRUNED_UP_TO:
        models.append(partial(mixed_fleet_candidate, reach, seed, 1.0, prune=False))
    models = models[: _affordable(reach, monitor.left) - 1 if whole and len(reach.sites) else 1]
    seconds = monitor.left.share(MODEL_SHARE).split(len(models), monitor.workers).time_limit
    found = monitor.run_all([partial(model, seconds) for model in models])
    by_homes: dict[frozenset[int], Candidate] = {}
    for candidate in filter(None, found):
        by_homes.setdefault(frozenset(route.home for route in candidate.routes), candidate)
    mixes = [replace(candidate, heat=_heat(reach, monitor.left)) for candidate in by_homes.values()]
    rough = whole and len(reach.customers) <= INSERTION_RACES_UP_TO
    return [*mixes, by_insertion] if rough or not mixes else mixes


def _affordable(reach: Reachability, budget: Budget) -> int:
    """How many candidates to race."""
    return min(
        MOST_CANDIDATES, max(2, int(budget.expected_iterations / ITERATIONS_PER_CANDIDATE / len(reach.customers)))
    )


def _heat(reach: Reachability, budget: Budget) -> float:
    """A short run cannot win back what a hot start would undo of well-made routes."""
    return (max(0.0, budget.expected_iterations) / len(reach.customers) / FULL_HEAT_ITERATIONS) ** HEAT_EXPONENT


def _layouts(
    reach: Reachability, monitor: Monitor, seed: int, *, whole: bool, packing: bool, warm: bool
) -> list[Candidate]:
    budget, candidates = monitor.left, []
    wanted = _affordable(reach, budget)
    trucks_alone = reach.problem.direct.mode == "any_truck"
    sets = site_set_candidates(reach, wanted, seed) if whole else []
    if (packing or not sets) and (len(reach.sites) or not whole):
        sizing = size_fleet(reach, trucks_alone, 0.0 if whole else DECOMPOSITION_MARGIN)
        if sizing and (not whole or any(sizing.fleet.trucks)):
            rival = without_direct_stops(reach, sizing) if whole else None
            sizings = [sizing, rival] if rival else [sizing]
            seconds = budget.share(MODEL_SHARE / len(sizings)).seconds
            candidates += monitor.run_all([partial(place_fleet, reach, each, seed, seconds) for each in sizings])
    if whole and trucks_alone and reach.by_truck[reach.customers].all():
        candidates.append(Candidate([], cheapest_stationary(reach), frozenset(), insert_strictly=True))
    candidates += sets
    # With a place to spare, plain insertion enters too: it knows direct stops and reach, which the estimates do not.
    if not (candidates or warm) or 0 < len(sets) < wanted:
        candidates.append(Candidate([], cheapest_stationary(reach), insert_strictly=True))
    return candidates


def _paper_candidate(reach: Reachability, method: Method, budget: Budget, seed: int) -> Candidate:
    everyone = reach.problem.direct.mode == "any_truck"
    routes, idle = construct(
        reach,
        reach.customers if everyone else reach.customers[reach.by_bike[reach.customers]],
        seed,
        by_kmeans=method.construction == "kmeans",
        cluster_first=method.decomposition,
        time_limit=budget.share(MODEL_SHARE).time_limit,
    )
    opened = {*idle, *(bike.home for bike in split_by_role(reach.problem, routes)[1])}
    return Candidate(routes, tuple(sorted(filter(reach.is_required_stationary, opened))), insert_strictly=True)
