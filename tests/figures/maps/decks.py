from core.figures.maps.deck_map import CityMap
from core.figures.maps.scenario_layers import scenario_map_spec


def scenario_map(problem):
    return CityMap(scenario_map_spec(problem))
