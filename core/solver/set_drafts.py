"""Entrants for the race on small problems: the sets of sites and trucks with the lowest estimated cost."""

from collections import Counter
from itertools import groupby

import numpy as np

from core.alns.site_sets import END, ENTRY, explore_layouts
from core.alns.state import record_type, records
from core.model.problem import DEPOT
from core.solver.draft import Draft
from core.solver.scope import Scope
from core.solver.supply import round_trips, supply_of

MOST_CUSTOMERS, MOST_OPEN_SITES = 400, 12
STEPS_PER_SITE, TABLE_SIZE = 4000, 8191
LAYOUTS_PER_SET = 3
STEM_MARGIN, TOTAL_MARGIN = 0.5, 0.05
"""A layout is raced if it exceeds the best estimate by less than these shares of its bikes' rides and its total."""


def set_drafts(scope: Scope, wanted: int, seed: int) -> list[Draft]:
    """Best first; none if the problem is too large for this."""
    problem, sites = scope.problem, scope.sites
    customers = scope.customers[scope.by_bike[scope.customers]]
    if not len(customers) or len(customers) > MOST_CUSTOMERS:
        return []
    supply, demand = supply_of(scope), problem.demand[customers]
    layout = _first_layout(scope, float(demand.sum()))
    if layout is None:
        return []
    # A full bike rides out and back once, so each unit of load bears its share of that.
    stems = round_trips(scope, customers) * problem.bike.cost_per_km / problem.bike.capacity
    dice, entries = records(1, record_type(random="u8"))[0], records(TABLE_SIZE, ENTRY)
    dice.random, entries.estimate = seed, np.inf
    layouts = np.zeros((TABLE_SIZE, len(layout)), np.int64)
    steps = STEPS_PER_SITE * min(len(sites), 12)
    explore_layouts(supply, stems, demand, scope.counted_sites_wanted, layout, dice, entries, layouts, steps)

    order = np.argsort(entries.estimate, kind="stable")
    best = entries[order[0]]
    drafts, seen = [], Counter[frozenset[int]]()
    for index in order[
        entries.estimate[order] < best.estimate + STEM_MARGIN * best.stems + TOTAL_MARGIN * best.estimate
    ].tolist():
        row = layouts[index].tolist()
        calls = [[int(sites[i - 1]) for i in run] for used, run in groupby(row[: row.index(END)], bool) if used]
        opened = frozenset(node for truck in calls for node in truck)
        seen[opened] += 1
        if seen[opened] <= LAYOUTS_PER_SET:
            tours = [(DEPOT, *truck) for truck in calls] + [(node,) for node in sorted(opened)]
            drafts.append(Draft(tours, tuple(sorted(filter(scope.is_counted, opened))), opened))
        if len(drafts) == wanted:
            break
    return drafts


def _first_layout(scope: Scope, demand: float) -> np.ndarray | None:
    """The largest sites, each with a truck, until they hold the demand; None if that takes too many."""
    location, counted = scope.problem.location, scope.counted_sites_wanted
    chosen: dict[int, int] = {}
    for node in sorted(scope.sites.tolist(), key=lambda n: (not scope.is_counted(n), -scope.site_capacity(n))):
        wanted = counted > 0 if scope.is_counted(node) else demand > 0 or not chosen
        if wanted and location[node] not in chosen:
            chosen[location[node]], demand = node, demand - scope.site_capacity(node)
            counted -= scope.is_counted(node)
    if demand > 0 or counted or len(chosen) > MOST_OPEN_SITES:
        return None
    index = {node: i for i, node in enumerate(scope.sites.tolist(), 1)}
    opened = [entry for node in chosen.values() for entry in (index.pop(node), DEPOT)]
    return np.array([*opened, END, DEPOT, *index.values()], np.int64)
