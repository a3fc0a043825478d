import pytest

from core.milp.fleet.mix import Base, Group, Option, Supplier, choose_mix
from core.model.places import Customer, Site
from core.search.state.instance import BIKE, TRUCK
from tests.builders import plane_problem


@pytest.mark.parametrize(("prune", "opened"), [(True, [1, 2]), (False, [1, 3])])
def test_only_the_whole_model_finds_the_small_site_that_makes_up_the_demand(prune, opened):
    problem = plane_problem([Customer("c", 1, 1, 10)], [Site(name, 0, x) for x, name in enumerate("abc", 1)])
    group = Group(10, 0, [Option(Base(BIKE, site), 1.0, 0.1) for site in (1, 2, 3)])
    prices, capacities = {1: 900, 2: 950, 3: 200}, {1: 9, 2: 9, 3: 1}
    mix = choose_mix(problem, [group], prices, capacities, {TRUCK: Supplier(1.0, 3)}, None, prune=prune)
    assert mix.open_sites == opened
