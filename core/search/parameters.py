"""What the caller sets before a batch of iterations, and what the search reports of its operators."""

from core.search.state.solution import record_type

# The operator table: destroy operators, then repair operators, then whether local search follows.
(
    ADJACENT_STRINGS, RANDOM, RANDOM_STRING, FURTHEST, SITE_REMOVAL, PARTIAL_SITE_REMOVAL,
    PARTIAL_SITE_SWAP, TRUCK_ROUTE_REMOVAL, BIKE_ROUTE_REMOVAL, SITE_EXCHANGE, SUPPLY_SHUFFLE,
    BLINKING_GREEDY, GREEDY, REGRET, MERGE_TRUCKS,
    NO_LOCAL_SEARCH, LOCAL_SEARCH,
    OPERATOR_COUNT,
) = range(18)  # fmt: skip

# The bits of `moves`.
RELOCATE_INTRA, TWO_OPT, RELOCATE_INTER, TWO_OPT_STAR, EXCHANGE = (1 << bit for bit in range(5))

NEW_BEST, IMPROVED, ACCEPTED, REJECTED = range(4)

OPERATOR = record_type(
    prior=float,  # 0 switches it off
    score=float, work=float,  # moving averages
    probability=float,
    calls=int, new_best=int, improved=int, accepted=int,
)  # fmt: skip

PARAMETERS = record_type(
    temperature=float,
    removals=float, longest_string=float,  # the mean count and the limit for adjacent strings
    most_removals=int,  # the limit for operators that empty a site
    blink=float,
    soft=bool, feasible_share=float, penalty_step=float,
    reuse_emptied=float,  # the chance that an emptied bike is offered, free, to the repair
    focus=float,  # the chance that a removal starts at a violation
    reanchor=float,
    polish_gain=float,  # what polishing is assumed to save at most
    moves=int, move_neighbours=int, search_whole_routes=bool,
    memory=float, per_work=bool, adapt_every=int,
    new_best_score=float, improved_score=float, accepted_score=float,
    iterations=int, feasible_at=int,  # counted by the search
)  # fmt: skip
