"""Candidates for the race on small problems: the layouts with the lowest estimated cost."""

from collections import Counter
from itertools import groupby

import numpy as np

from core.construction.candidate import Candidate
from core.construction.layouts.site_sets import END, ENTRY, explore_layouts
from core.construction.layouts.supply_tours import round_trips, site_table
from core.construction.reachability import Reachability
from core.model.problem import DEPOT
from core.model.routes import Route
from core.search.state.instance import BIKE, TRUCK
from core.search.state.records import record_type, records

MOST_CUSTOMERS = 200
"""Layouts are searched only if bikes may serve at most so many customers."""
MOST_OPEN_SITES = 12
"""Nor are they searched if the demand needs more sites than this."""
STEPS_PER_SITE = 4000
"""The annealing takes so many steps for each site that may open."""
TABLE_SIZE = 8191
"""The hash table of the layouts met has so many entries."""
LAYOUTS_PER_SET = 3
"""At most so many candidates open the same sites, and differ only in their trucks."""
TOTAL_MARGIN = 0.05
"""A layout races only if its estimate is within a margin of the best. The margin is this share of the best estimate."""
STEM_MARGIN = 0.5
"""The margin also has this share of what the bikes' rides to their customers cost in the best layout."""


def site_set_candidates(reach: Reachability, wanted: int, seed: int) -> list[Candidate]:
    """Up to `wanted` candidates, the best first, or none if the problem is too large.

    They have sites and supply trucks, but no customer yet: the search inserts those.
    """
    problem, sites = reach.problem, reach.sites
    customers = reach.customers[reach.by_bike[reach.customers]]
    if not len(customers) or len(customers) > MOST_CUSTOMERS:
        return []
    table, demand = site_table(reach), problem.demand[customers]
    layout = _first_layout(reach, float(demand.sum()))
    if layout is None:
        return []
    # A full bike rides out and back once, so each unit of load bears its share of that.
    stems = round_trips(reach, customers) * problem.bike.cost_per_km / problem.bike.capacity
    rng, entries = records(1, record_type(random="u8"))[0], records(TABLE_SIZE, ENTRY)
    rng.random, entries.estimate = seed, np.inf
    layouts = np.zeros((TABLE_SIZE, len(layout)), np.int64)
    steps = STEPS_PER_SITE * min(len(sites), MOST_OPEN_SITES)
    explore_layouts(table, stems, demand, reach.stationary_sites_wanted, layout, rng, entries, layouts, steps)

    order = np.argsort(entries.estimate, kind="stable")
    best = entries[order[0]]
    candidates, seen = [], Counter[frozenset[int]]()
    for index in order[
        entries.estimate[order] < best.estimate + STEM_MARGIN * best.stems + TOTAL_MARGIN * best.estimate
    ].tolist():
        row = layouts[index].tolist()
        calls = [[int(sites[i - 1]) for i in run] for used, run in groupby(row[: row.index(END)], bool) if used]
        opened = frozenset(node for truck in calls for node in truck)
        seen[opened] += 1
        if seen[opened] <= LAYOUTS_PER_SET:
            routes = [Route.of(TRUCK, DEPOT, t) for t in calls] + [Route.of(BIKE, node) for node in sorted(opened)]
            candidates.append(Candidate(routes, tuple(sorted(filter(reach.is_required_stationary, opened))), opened))
        if len(candidates) == wanted:
            break
    return candidates


def _first_layout(reach: Reachability, demand: float) -> np.ndarray | None:
    """The largest sites, each with a truck, until they hold the demand; None if that takes too many."""
    location, required_stationary = reach.problem.location, reach.stationary_sites_wanted
    chosen: dict[int, int] = {}
    for node in sorted(
        reach.sites.tolist(), key=lambda n: (not reach.is_required_stationary(n), -reach.site_capacity(n))
    ):
        wanted = required_stationary > 0 if reach.is_required_stationary(node) else demand > 0 or not chosen
        if wanted and location[node] not in chosen:
            chosen[location[node]], demand = node, demand - reach.site_capacity(node)
            required_stationary -= reach.is_required_stationary(node)
    if demand > 0 or required_stationary or len(chosen) > MOST_OPEN_SITES:
        return None
    index = {node: i for i, node in enumerate(reach.sites.tolist(), 1)}
    opened = [entry for node in chosen.values() for entry in (index.pop(node), DEPOT)]
    return np.array([*opened, END, DEPOT, *index.values()], np.int64)
