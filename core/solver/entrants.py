"""The drafts that a solve starts from."""

from functools import partial

from core.model.plan import Plan
from core.solver.budget import Allowance
from core.solver.construction import construct
from core.solver.draft import Draft
from core.solver.fleet_draft import fleet_draft
from core.solver.method import Method
from core.solver.monitor import Monitor
from core.solver.scope import Scope
from core.solver.set_drafts import set_drafts
from core.solver.sizing import size_fleet, without_direct_stops
from core.solver.warm_start import warm_draft

MOST_ENTRANTS = 32
ITERATIONS_PER_ENTRANT = 600
"""One entrant for this many iterations per customer."""
MODEL_SHARE = 0.3
"""Of a time limit, facility location or placing the fleet may take this much."""
PARTS_MARGIN = 0.002
"""A problem solved in parts gets this much spare capacity, since no part can borrow from a distant one."""


def first_drafts(
    scope: Scope, method: Method, monitor: Monitor, seed: int, warm_start: Plan | None, *, whole: bool, lumpy: bool
) -> list[Draft]:
    """At least one, the most promising first. `whole`: the search can hold the problem at once. `lumpy`: vehicles
    cost far more than their driving, so that the problem is one of packing."""
    allowance = monitor.left
    warm = warm_draft(scope, warm_start) if warm_start else None
    drafts = [warm] if warm and warm.tours else []
    if method.construction != "layout":
        return drafts or [_paper_draft(scope, method, allowance, seed)]

    wanted = min(
        MOST_ENTRANTS, max(2, int(allowance.expected_iterations / ITERATIONS_PER_ENTRANT / len(scope.customers)))
    )
    trucks_alone = scope.problem.direct.mode == "any_truck"
    sets = set_drafts(scope, wanted, seed) if whole else []
    if (lumpy or not sets) and (len(scope.sites) or not whole):
        sizing = size_fleet(scope, trucks_alone, 0.0 if whole else PARTS_MARGIN)
        if sizing and (not whole or any(sizing.fleet.trucks)):
            # The search seldom moves a placed fleet, so a placement for each worker gives the race a choice.
            seeds = range(seed, seed + (monitor.workers if whole else 1))
            rival = without_direct_stops(scope, sizing) if whole else None
            sizings = [sizing, rival] if rival else [sizing]
            seconds = allowance.share(MODEL_SHARE / len(sizings)).seconds
            tasks = [partial(fleet_draft, scope, each, own, seconds) for own in seeds for each in sizings]
            drafts += monitor.run_all(tasks)
    if whole and trucks_alone and scope.by_truck[scope.customers].all():
        drafts.append(Draft([], _cheapest_counted(scope), frozenset(), mend_first=True))
    drafts += sets
    # With a place to spare, plain insertion enters too: it knows direct stops and reach, which the estimates do not.
    if not drafts or 0 < len(sets) < wanted:
        drafts.append(Draft([], _cheapest_counted(scope), mend_first=True))
    return drafts if method.uses("race") else drafts[:1]


def _paper_draft(scope: Scope, method: Method, allowance: Allowance, seed: int) -> Draft:
    riders = (
        scope.customers if scope.problem.direct.mode == "any_truck" else scope.customers[scope.by_bike[scope.customers]]
    )
    tours, idle = construct(
        scope.problem, riders, scope.sites.tolist(), method, seed, allowance.share(MODEL_SHARE).time_limit
    )
    counted = sorted(filter(scope.is_counted, {*idle, *(tour[0] for tour in tours if tour[0])}))
    return Draft(tours, tuple(counted), mend_first=True)


def _cheapest_counted(scope: Scope) -> tuple[int, ...]:
    """The stationary sites to open when nothing better is known: the cheapest, those that can be supplied first."""
    problem, usable, at_location = scope.problem, set(scope.sites.tolist()), dict[int, int]()
    for node in sorted(
        filter(scope.is_counted, scope.candidates), key=lambda n: (n not in usable, problem.site(n).cost)
    ):
        at_location.setdefault(problem.location[node], node)
    return tuple(sorted(list(at_location.values())[: scope.counted_sites_wanted]))


def empty_draft(scope: Scope) -> Draft:
    """Serves nobody, and keeps the rules on sites."""
    return Draft([], _cheapest_counted(scope))
