import numpy as np
import pytest

from core.city.build import tables
from core.city.districts.outlines import District, Districts
from core.model.scenario import Scenario
from tests.city.addresses.houses import house
from tests.city.town import HALVES, SIZE, at, gridton


def streets(houses_up_to_x, population=None, town=None):
    """A house every 13 m along the streets that run east, and the places of those houses."""
    town, places = town or gridton(), []
    for y in range(SIZE):
        for number in range(1, int(10 * houses_up_to_x)):
            places.append((number / 10, y + 0.05))
            house(town, places[-1], f"Street {y}", str(number))
    house(town, (0.11, 0.06), "Street 0", "1")  # a shop in a house
    house(town, (9, 0), "Farm", "1")
    districts = Districts(tuple(District(n, population, outline) for n, outline in HALVES.items()))
    return town.streets(districts), {at(*place) for place in places}


def test_customers_live_at_the_houses_and_each_address_counts_once():
    built, houses = streets(5)
    customers, _ = tables(Scenario().with_changes({"customers.count": 100}), built)
    assert len({(c.lon, c.lat) for c in customers} & houses) == 100
    assert sum(map(len, built.addresses.values())) == len(houses)


def test_nobody_lives_on_an_island_though_it_is_close_to_a_street():
    island = gridton().way((-0.6, 0), (-0.6, 5))
    house(island, (-0.6, 1), "Island", "1")
    house(island, (-0.1, 1), "Quay", "1")
    doors = set(map(tuple, streets(5, town=island)[0].addresses["Westend"]))
    assert at(-0.1, 1) in doors and at(-0.6, 1) not in doors


@pytest.mark.parametrize("population", [None, 1000])
def test_a_district_with_few_numbers_keeps_its_streets_and_its_share(population):
    (built, houses), (bare, _) = streets(2, population), streets(0, population)
    at_houses = {name: np.mean([tuple(p) in houses for p in points]) for name, points in built.addresses.items()}
    assert at_houses == {"Westend": 1, "Süd-Ost": 0}
    scenario = Scenario().with_changes({"customers.count": 100})
    west = [sum(c.district == "Westend" for c in tables(scenario, city)[0]) for city in (built, bare)]
    assert west[0] == pytest.approx(west[1], abs=1)
