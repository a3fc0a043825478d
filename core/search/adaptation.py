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
PENALTY_UPDATE_EVERY = 100
MAX_BOOST = 20.0
"""While the search finds no feasible solution, a route or site that breaks a limit gets dearer at each update."""
BOOST_DECAY, BOOST_DECAY_WHILE_STUCK = 0.97, 0.99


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
    score = 0.0
    if outcome == NEW_BEST:
        score, operator.new_best = params.new_best_score, operator.new_best + 1
    elif outcome == IMPROVED:
        score, operator.improved = params.improved_score, operator.improved + 1
    elif outcome == ACCEPTED:
        score, operator.accepted = params.accepted_score, operator.accepted + 1
    operator.calls += 1
    operator.score += (1 - params.memory) * (score - operator.score)
    if params.per_work:
        operator.work += (1 - params.memory) * (work - operator.work)


@helper
def update_probabilities(operators: Records, first: int, end: int) -> None:
    """Set the probabilities in a range to prior × score per unit of work."""
    highest, total = 1e-300, 0.0
    for index in range(first, end):
        if operators[index].prior > 0:
            highest = max(highest, operators[index].score / operators[index].work)
    for index in range(first, end):
        operator = operators[index]
        operator.probability = operator.prior * max(operator.score / operator.work / highest, LEAST_RATE)
        total += operator.probability
    for index in range(first, end):
        operators[index].probability /= total


@inlined
def _boosted(params: Record, boost: float, violated: bool, stuck: bool) -> float:
    if violated and stuck:
        return min(boost * params.boost_growth, MAX_BOOST)
    return max(boost * (BOOST_DECAY_WHILE_STUCK if stuck else BOOST_DECAY), 1.0)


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
        route.boost = _boosted(params, route.boost, is_infeasible(route), stuck)
    for node in range(len(state.sites)):
        site = state.sites[node]
        site.boost = _boosted(params, site.boost, site.excess_load > 0, stuck)
    recount(instance, state)
