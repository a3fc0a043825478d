"""The candidates that a solve starts from."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial

import numpy as np

from core.construction.candidate import Candidate, within_counts
from core.construction.facility_location import construct
from core.construction.fleet_sizing import size_fleet, without_direct_stops
from core.construction.mixed_fleet.choice import Mix, MixChooser
from core.construction.mixed_fleet.routing import routed
from core.construction.placed_fleet import place_fleet
from core.construction.reachability import Reachability
from core.construction.savings import savings_routes
from core.construction.site_set_candidates import site_set_candidates
from core.construction.stationary import cheapest_stationary
from core.construction.warm_start import warm_candidate
from core.model.plan import Plan
from core.model.problem import DEPOT
from core.model.routes import split_by_role
from core.search.state.instance import TRUCK
from core.solver.budget import Budget
from core.solver.method import PAPER_CONSTRUCTIONS, Method
from core.solver.monitor import Monitor

MOST_CANDIDATES = 32
"""No race has more candidates."""
ITERATIONS_PER_CANDIDATE = 30
"""A race of n candidates takes n² times so many iterations for each customer."""
MODEL_SHARE = 0.3
"""Facility location, or placing the fleet, may take this share of a time limit."""
ESTIMATE_MARGIN = 0.03
"""A mix does not race if its estimate exceeds the lowest by more than this share and the cost of a truck."""
CHOICES_PER_CANDIDATE = 3
"""A small mix is chosen so many times for each candidate that the budget affords. Its annealing often gets stuck."""
PRICED_OUT = 5.0
"""The mix with the most bikes is chosen as if trucks took this factor more."""
RARE_WINDOWS = 0.25
"""Savings alone route a fleet if no larger share of the customers has a time window."""
DECOMPOSITION_MARGIN = 0.002
"""A problem solved in subproblems gets this share of spare capacity, since none can borrow from a distant one."""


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
    """At least one candidate, the most promising first.

    With `whole`, the search can hold the problem at once. With `packing`, vehicles cost far more than their driving.
    """
    warm = warm_candidate(reach, warm_start) if warm_start else None
    candidates = [warm] if warm and warm.routes else []
    if candidates and not method.uses("race"):
        return [within_counts(reach.data, candidates[0])]
    wanted = _affordable(reach, monitor.left) if whole and method.uses("race") else 1
    one_type = reach.allowed.any(axis=1).sum() == 1
    if method.construction in PAPER_CONSTRUCTIONS:
        candidates = candidates or [_paper_candidate(reach, method, monitor.left, seed)]
    elif method.construction == "mix":
        candidates += _mixes(reach, seed, wanted)
    elif one_type and not (packing and whole) and _windows_are_rare(reach):
        candidates.append(_by_savings(reach))
    elif one_type and whole and not packing:
        candidates.append(_by_insertion(reach))
    else:
        found = _layouts(reach, monitor, seed, wanted, whole=whole, packing=packing)
        free_choice = whole and reach.problem.direct.mode == "any_truck"
        if free_choice and _is_sized_well(reach, found):
            found = [replace(found[0], resizable=True)]
        elif free_choice or not found:
            found += _mixes(reach, seed, wanted)
        candidates += found
    return [within_counts(reach.data, each) for each in (candidates if method.uses("race") else candidates[:1])]


def _affordable(reach: Reachability, budget: Budget) -> int:
    """How many candidates to race."""
    per_customer = max(0.0, budget.expected_iterations) / len(reach.customers)
    return int(np.clip(math.sqrt(per_customer / ITERATIONS_PER_CANDIDATE), 1, MOST_CANDIDATES))


def _by_insertion(reach: Reachability) -> Candidate:
    """It knows every rule, which the estimates do not."""
    return Candidate([], cheapest_stationary(reach), insert_strictly=True)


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


def _mixes(reach: Reachability, seed: int, wanted: int) -> list[Candidate]:
    """For any fleet: the most promising choices of sites and vehicles, and the smallest step from trucks to bikes."""
    chooser, trucks = MixChooser(reach, seed), reach.data.vehicles.role == TRUCK
    # The budget grows with the square of `wanted`, so large choices take a fixed share of it.
    repeats = math.ceil(CHOICES_PER_CANDIDATE * wanted * min(1, wanted / chooser.work)) if len(reach.sites) else 1
    mixes, small_step = [chooser.choose(np.ones(len(trucks))) for _ in range(repeats)], list[Mix]()
    if reach.problem.direct.mode == "any_truck" and len(reach.sites):
        mixes.append(chooser.choose(np.where(trucks, 1.0, np.inf)))
        if wanted > 1:
            small_step.append(chooser.choose(np.ones(len(trucks)), with_site=True))
        if wanted > 2:
            mixes.append(chooser.choose(np.where(trucks, PRICED_OUT, 1.0)))
    # Estimates may favour either trucks or bikes, so the best with trucks, with bikes and with both all race.
    by_roles = _best_of_each(mixes, lambda mix: frozenset(home < reach.problem.first_site for home in mix.homes))
    spare = max(0, wanted // 2 - 2)
    by_homes = _best_of_each(mixes, lambda mix: mix.homes)[: 1 + spare]
    chosen = sorted([*by_roles, *small_step, *by_homes], key=lambda mix: mix.estimate)
    limit, found = chosen[0].estimate * (1 + ESTIMATE_MARGIN) + chooser.truck_cost, dict[frozenset[int], Candidate]()
    for mix in chosen:
        if mix.estimate <= limit and mix.homes not in found:
            found[mix.homes] = routed(reach, mix)
    return [*found.values(), *([_by_insertion(reach)] if spare > 1 else [])]


def _best_of_each(mixes: list[Mix], kind: Callable[[Mix], Hashable]) -> list[Mix]:
    """The mix with the lowest estimate of each kind, the lowest first."""
    best: dict[Hashable, Mix] = {}
    for mix in sorted(mixes, key=lambda mix: mix.estimate):
        best.setdefault(kind(mix), mix)
    return list(best.values())


def _is_sized_well(reach: Reachability, found: list[Candidate]) -> bool:
    """Whether the only candidate is a fleet from the knapsack, and the problem has no cost that this leaves out."""
    other_costs = reach.data.vehicles.cost_per_minute.any() or reach.data.handling_cost.any()
    return len(found) == 1 and found[0].sites is None and not (other_costs or found[0].required_stationary)


def _layouts(
    reach: Reachability, monitor: Monitor, seed: int, wanted: int, *, whole: bool, packing: bool
) -> list[Candidate]:
    """The cheapest fleet that carries the load, and small sets of sites.

    There are none unless the fleet is one type of truck and one of bike, limited only by capacity and time, and each
    truck makes one trip to sites that it alone supplies.
    """
    limits = [vehicle.limit(key) for vehicle in reach.problem.vehicles for key in ("count", "max_kg", "range_km")]
    if (
        not reach.problem.two_vehicles
        or min(limits) < math.inf
        or reach.problem.on_arrival
        or reach.problem.truck.max_trips > 1
    ):
        return []
    candidates, sets = [], site_set_candidates(reach, max(2, wanted), seed) if whole else []
    if packing and (sizing := size_fleet(reach, 0.0 if whole else DECOMPOSITION_MARGIN)):
        rival = without_direct_stops(reach, sizing) if whole else None
        sizings = [sizing, rival] if rival else [sizing]
        if rival and wanted == 1 and rival.fleet.cost <= sizing.fleet.cost + sizing.direct_driving(reach):
            sizings = [rival]  # A short run has no time for a race that the direct stops are unlikely to win.
        seconds = monitor.left.share(MODEL_SHARE / len(sizings)).seconds
        candidates += monitor.run_all([partial(place_fleet, reach, each, seed, seconds) for each in sizings])
    return [*candidates, *sets, _by_insertion(reach)] if 0 < len(sets) < wanted else candidates + sets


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
