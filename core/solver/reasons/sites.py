"""Checks whether a site could handle one more order: it must be allowed to open, and have room."""

import math

import numpy as np

from core.model.evaluation import Evaluation
from core.model.metric import Nodes
from core.model.problem import Problem
from core.solver.reasons.checks import Check, Checks, Flags, Limit, at_most


def site_choice_checks(problem: Problem, plan: Evaluation) -> tuple[Flags, Checks]:
    """Returns which sites could open beside those of the plan, and the checks of the settings that close them."""
    settings = problem.scenario.sites
    opened = {entry.site.id for entry in plan.open_sites}
    taken = {entry.site.location for entry in plan.open_sites} - {""}
    closed_rows = {site.id for site in settings.rows or () if site.status == "closed"}
    # Allowing every kind would open these too, in place of their alternatives.
    forced = {site.id for site in settings.rows or () if site.status == "open"} | set(settings.force_open)
    overruled = {s.location for s in problem.sites if s.id in forced - opened - set(settings.force_closed)} - {""}
    # A site that is open only to make up the count can give way to another.
    spare = any(not entry.bikes and entry.site.status != "open" for entry in plan.open_sites)
    rows = []
    for site in problem.sites:
        causes = settings.kinds not in ("both", site.kind), site.id in settings.force_closed, site.id in closed_rows
        off_the_streets = site.status == "closed" and not any(causes)
        counted = settings.stationary_count is not None and site.kind == "stationary" and site.id not in opened
        allowed = site.id in opened or not (off_the_streets or site.location in taken)
        if causes[0] and (overruled & taken or (site.location in overruled and site.id not in forced)):
            allowed = False
        rows.append((allowed, *causes, counted and not spare))
    usable, *columns = np.array(rows).T[:, :, None]
    limits = Limit.SITE_KINDS, Limit.FORCED_CLOSED, Limit.SITE_STATUS, Limit.STATIONARY_COUNT
    return usable, {limit: Check(column) for limit, column in zip(limits, columns, strict=True)}


def site_load_checks(problem: Problem, plan: Evaluation, homes: Nodes, nodes: Nodes) -> Checks:
    throughput, demand = {entry.site.id: entry.throughput for entry in plan.open_sites}, problem.demand[nodes]
    sites = list(map(problem.site, homes.tolist()))
    handled, capacity = np.array([(throughput.get(s.id, 0.0), s.capacity) for s in sites]).T[:, :, None]
    mobile = np.array([[site.kind == "mobile"] for site in sites])
    return {
        Limit.MOBILE_CAPACITY: at_most(handled + demand, np.where(mobile, capacity, math.inf), demand),
        Limit.STATIONARY_CAPACITY: at_most(handled + demand, np.where(mobile, math.inf, capacity), demand),
    }
