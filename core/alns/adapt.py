"""What the search learns as it runs: which operators pay, and what each soft limit should cost."""

from core.alns.chance import uniform
from core.alns.jit import helper, inlined
from core.alns.ledger import recount
from core.alns.state import LIMIT_COUNT, Record, Records, State
from core.alns.tuning import ACCEPTED, IMPROVED, NEW_BEST

LEAST_RATE = 0.1
"""No operator's weight falls below this share of the best one's, so that each can come back."""
STEER_EVERY = 100
MAX_BOOST = 20.0


@inlined
def spin(state: State, operators: Records, first: int, end: int) -> int:
    """Draw from the roulette wheel over a range of operators."""
    draw, chosen = uniform(state.tally), first
    for index in range(first, end):
        if operators[index].chance > 0:
            chosen = index
            draw -= operators[index].chance
            if draw < 0:
                break
    return chosen


@inlined
def reward(operator: Record, tuning: Record, outcome: int, work: int) -> None:
    score = 0.0
    if outcome == NEW_BEST:
        score, operator.new_best = tuning.new_best_score, operator.new_best + 1
    elif outcome == IMPROVED:
        score, operator.improved = tuning.improved_score, operator.improved + 1
    elif outcome == ACCEPTED:
        score, operator.accepted = tuning.accepted_score, operator.accepted + 1
    operator.calls += 1
    operator.score += (1 - tuning.memory) * (score - operator.score)
    if tuning.per_work:
        operator.work += (1 - tuning.memory) * (work - operator.work)


@helper
def reweigh(operators: Records, first: int, end: int) -> None:
    """Set the chances in a range to prior × score per unit of work."""
    highest, total = 1e-300, 0.0
    for index in range(first, end):
        if operators[index].prior > 0:
            highest = max(highest, operators[index].score / operators[index].work)
    for index in range(first, end):
        operator = operators[index]
        operator.chance = operator.prior * max(operator.score / operator.work / highest, LEAST_RATE)
        total += operator.chance
    for index in range(first, end):
        operators[index].chance /= total


@inlined
def _boosted(boost: float, violated: bool, stuck: bool) -> float:
    return min(boost * 1.1, MAX_BOOST) if violated and stuck else max(boost * (0.99 if stuck else 0.97), 1.0)


@helper
def steer(state: State, tuning: Record) -> None:
    """Raise the weight of a limit that was broken too often lately, and lower the others."""
    stuck = tuning.iterations - tuning.feasible_at >= STEER_EVERY
    for kind in range(LIMIT_COUNT):
        limit = state.limits[kind]
        limit.weight *= tuning.steering ** (tuning.feasible_share - limit.kept / STEER_EVERY)
        limit.weight, limit.kept = min(max(limit.weight, limit.floor), limit.ceiling), 0
    for index in range(state.tally.slots):
        route = state.routes[index]
        route.boost = _boosted(route.boost, route.overload > 0 or route.warp > 0, stuck)
    for node in range(1, len(state.sites)):
        site = state.sites[node]
        site.boost = _boosted(site.boost, site.overload > 0, stuck)
    recount(state)
