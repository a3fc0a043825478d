"""How a method sets the search up."""

import pytest

from core.model.errors import InputError
from core.solver.method import PRESETS, RETIRED, Method
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.builders import random_problem


def test_the_components_of_earlier_releases_are_accepted_and_change_nothing():
    problem = random_problem(1, 20)
    methods = Method(), Method().without(*RETIRED), Method().including(*RETIRED)
    assert len({solve(problem, SolveOptions(iterations=300, method=method)).plan for method in methods}) == 1
    with pytest.raises(InputError, match="unknown component"):
        Method().including("reanchors")


def test_the_papers_method_is_the_one_that_saved_runs_hold():
    assert PRESETS["paper"].off == {
        *("adjacent_strings", "trip_removal", "site_exchange", "supply_shuffle", "partial_site_removal"),
        *("type_change", "route_merge", "route_split", "blinking_greedy", "relocate_intra", "soft_limits"),
        *("reanchor", "refit", "merge_orders", "race", "fleet_minimisation", "route_partition"),
    }
