"""The rules on which sites may be open together, for every model that chooses sites."""

from collections import defaultdict
from collections.abc import Mapping

from core.milp.program import Outcome, Program, Variable, total, weighted
from core.model.problem import Problem


class SiteChoice:
    """A site is closed, `used` at the price given for it, or `idle` at its own price.

    Only a forced site, or a stationary one that makes up `stationary_count`, has a reason to be idle.
    """

    def __init__(self, program: Program, problem: Problem, prices: Mapping[int, float]) -> None:
        required_stationary = problem.stationary_count is not None
        self.used = {node: program.integer(1) for node in sorted(prices) if problem.site(node).status != "closed"}
        self.idle = {
            node: program.integer(1)
            for node, site in enumerate(problem.sites, problem.first_site)
            if site.status == "open" or (required_stationary and site.kind == "stationary" and site.status != "closed")
        }
        self.cost = weighted((variable, prices[node]) for node, variable in self.used.items())
        self.cost += weighted((variable, problem.site(node).cost) for node, variable in self.idle.items())

        at_location: dict[int, list[Variable]] = defaultdict(list)
        forced: dict[int, list[Variable]] = defaultdict(list)
        stationary = []
        for node, variable in (*self.used.items(), *self.idle.items()):
            at_location[problem.location[node]].append(variable)
            if problem.site(node).status == "open":
                forced[node].append(variable)
            if problem.site(node).kind == "stationary":
                stationary.append(variable)
        program.require(*(total(group) <= 1 for group in at_location.values() if len(group) > 1))
        program.require(*(total(group) == 1 for group in forced.values()))
        if required_stationary:
            program.require(total(stationary) == problem.stationary_count)

    def read(self, outcome: Outcome) -> tuple[list[int], list[int]]:
        """The used sites and the idle ones."""
        used, idle = ([n for n, variable in kind.items() if outcome.count(variable)] for kind in (self.used, self.idle))
        return used, idle


def must_stay_open(problem: Problem, node: int) -> bool:
    """Whether an open site is still paid for once its last bike has gone."""
    site = problem.site(node)
    return site.status == "open" or (site.kind == "stationary" and problem.stationary_count is not None)
