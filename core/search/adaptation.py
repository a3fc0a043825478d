"""What the search learns as it runs: which operators pay, and what each soft limit should cost."""

from core.search.evaluation.costs import is_infeasible
from core.search.parameters import ACCEPTED, IMPROVED, NEW_BEST
from core.search.rng import uniform
from core.search.routes.route_state import recount
from core.search.state.instance import Instance
from core.search.state.records import Record, Records
from core.search.state.solution import PENALTY_COUNT, State
from core.util.jit import helper, inlined

LEAST_RATE = 0.1
"""No operator's weight falls below this share of the best one's, so that each can come back."""
SCORES = (10.0, 5.0, 1.0, 0.0)
"""The paper's rewards for an operator, by outcome: a new best, an improvement, an acceptance and a rejection."""
PENALTY_UPDATE_EVERY = 100
"""The penalties are updated after so many iterations."""
BOOST_GROWTH = 1.08
"""While no solution is feasible, each update multiplies by this the penalties of a route or site that is at fault."""
BOOST_DECAY = 0.985
"""Otherwise an update takes that boost back by this factor."""
MAX_BOOST = 20.0
"""No boost grows beyond this."""


@inlined
def roulette_select(state: State, operators: Records, first: int, end: int) -> int:
    """Draw from the roulette wheel over a range of operators."""
    draw, chosen = uniform(state.totals), first
    for index in range(first, end):
        if operators[index].probability > 0:
            chosen = index
            draw -= operators[index].probability
            if draw < 0:
                break
    return chosen


@inlined
def reward(operator: Record, params: Record, outcome: int, work: int) -> None:
    operator.calls += 1
    operator.new_best += outcome == NEW_BEST
    operator.improved += outcome == IMPROVED
    operator.accepted += outcome == ACCEPTED
    operator.score += (1 - params.memory) * (SCORES[outcome] - operator.score)
    if params.per_work:
        operator.work += max(1 - params.memory, 1 / (operator.calls + 1)) * (work - operator.work)


@helper
def update_probabilities(operators: Records, first: int, end: int) -> None:
    """Share out the work among a range of operators, in proportion to prior × score."""
    highest, total = 1e-300, 0.0
    for index in range(first, end):
        if operators[index].prior > 0:
            highest = max(highest, operators[index].score)
    for index in range(first, end):
        operator = operators[index]
        operator.probability = operator.prior * max(operator.score / highest, LEAST_RATE) / operator.work
        total += operator.probability
    for index in range(first, end):
        operators[index].probability /= total


@inlined
def _boosted(boost: float, violated: bool, stuck: bool) -> float:
    if violated and stuck:
        return min(boost * BOOST_GROWTH, MAX_BOOST)
    return max(boost * BOOST_DECAY, 1.0)


@helper
def update_penalties(instance: Instance, state: State, params: Record) -> None:
    """Raise the weight of a limit that was broken too often lately, and lower the others."""
    stuck = params.iterations - params.feasible_at >= PENALTY_UPDATE_EVERY
    for kind in range(PENALTY_COUNT):
        limit = state.penalties[kind]
        limit.weight *= params.penalty_step ** (params.feasible_share - limit.kept / PENALTY_UPDATE_EVERY)
        limit.weight, limit.kept = min(max(limit.weight, limit.floor), limit.ceiling), 0
    for index in range(state.totals.slots):
        route = state.routes[index]
        route.boost = _boosted(route.boost, is_infeasible(route), stuck)
    for node in range(len(state.sites)):
        site = state.sites[node]
        site.boost = _boosted(site.boost, site.excess_load > 0, stuck)
    recount(instance, state)
