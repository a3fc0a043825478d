"""How an engine is set up for the kind of problem at hand."""

import pytest

from core.city.build import build_problem
from core.model.scenario import Scenario
from tests.search.naive import started

SHARED_WINDOW = {"customers.window_starts": ["09:00", "09:00"], "customers.window_hours": 8}


@pytest.mark.parametrize(
    ("changes", "whole"),
    [({}, True), (SHARED_WINDOW, False), ({"truck.fixed_cost": 0, "bike.fixed_cost": 0}, False)],
    ids=["staggered windows", "one window for all", "free vehicles"],
)
def test_long_routes_are_always_scanned_whole_only_where_vehicles_are_dear_and_windows_staggered(changes, whole):
    problem = build_problem(Scenario().with_changes({"customers.count": 60, "sites.count": 4} | changes))
    _, engine = started(problem, iterations=0)
    assert (engine.params.full_scans == 1) == whole
