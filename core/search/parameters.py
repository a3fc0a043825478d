"""What the caller sets before a batch of iterations, and what the search reports of its operators."""

from core.search.state.records import record_type

NEW_BEST, IMPROVED, ACCEPTED, REJECTED = range(4)
"""The outcomes of an iteration."""

OPERATOR = record_type(
    prior=float,  # 0 switches it off
    strict=bool, mixed_fleet=bool,
    score=float, work=float,  # moving averages
    probability=float,
    calls=int, new_best=int, improved=int, accepted=int,
)  # fmt: skip

PARAMETERS = record_type(
    temperature=float,
    removals=float, longest_string=float,  # the mean count and the limit for adjacent strings
    most_removals=int,  # the limit for operators that empty a site
    blink=float,
    long_route=int, full_scans=float,  # routes of more stops are scanned whole in this share of the iterations
    load_price=float,  # for a unit of demand served, while customers are unserved
    soft=bool, feasible_share=float, penalty_step=float,
    reuse_emptied=float,  # the chance that an emptied bike is offered, free, to the repair
    focus=float,  # the chance that a removal starts at a violation
    longest_excursion=int,  # iterations beyond a limit, after which the search rolls back; 0 for no limit
    excursion_focus=float,  # `focus` meanwhile
    boost_growth=float,
    reanchor=float, refit=float,  # the chances that the touched routes seek a better site, or a better type
    polish_gain=float,  # what local search and re-anchoring are assumed to save at most
    moves=int, move_neighbours=int, search_whole_routes=bool,
    memory=float, per_work=bool, adapt_every=int,
    new_best_score=float, improved_score=float, accepted_score=float,
    iterations=int, feasible_at=int,  # counted by the search
)  # fmt: skip
