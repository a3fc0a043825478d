import json
from dataclasses import replace

import numpy as np

from core.city.build import build_problem, default_scenario
from core.city.streets.building.street_builder import build_streets
from core.figures.maps import street_layers
from core.figures.maps.basemap import basemap_for
from core.figures.maps.deck_map import CityMap
from core.figures.maps.legend import legend
from core.model.places import Customer
from tests.city.town import gridton
from tests.figures import plans
from tests.figures.maps.decks import scenario_map


def test_the_provider_is_named_and_a_style_can_replace_it(monkeypatch):
    spec = scenario_map(plans.problem()).spec
    assert "basemap" not in legend(spec, (), basemap_for(spec))
    monkeypatch.setenv("MICROHUB_BASEMAP", "")
    assert "from CARTO under <a" in legend(spec, (), basemap_for(spec))
    monkeypatch.setenv("MICROHUB_BASEMAP", style := "https://tiles.example/style.json?key=private")
    assert json.loads(CityMap(spec).to_json())["mapStyle"] == style
    assert "from tiles.example." in (note := legend(spec, (), basemap_for(spec))) and "private" not in note


def test_without_tiles_the_loaded_streets_are_the_background(tmp_path, monkeypatch):
    (tmp_path / "town.osm").write_text(gridton().xml())
    streets = build_streets("", tmp_path / "town.osm")
    town = default_scenario().with_changes({"customers.count": 5, "sites.count": 1, "distances.source": "straight"})
    spec, background = scenario_map(build_problem(town)).spec, street_layers.main_streets(streets)
    assert spec.layers[0] == background and "OpenStreetMap" in legend(spec) and CityMap(spec).spec == spec

    far = {"customers.rows": [Customer("A", -30, 20)], "sites.rows": [], "main_depot": {"lat": -30, "lon": 20.1}}
    assert background not in scenario_map(build_problem(town.with_changes(far))).spec.layers
    monkeypatch.setenv("MICROHUB_BASEMAP", "")
    assert background not in scenario_map(build_problem(town)).spec.layers

    speeds = np.where(np.arange(len(streets.truck.tail)) % 4, 30.0, 50.0)
    fast = street_layers.main_streets(replace(streets, truck=replace(streets.truck, speed_kmh=speeds)))
    assert 0 < drawn_length(fast) < 0.5 * drawn_length(background)


def drawn_length(layer):
    return sum(np.hypot(*np.diff(item.shape, axis=0).T).sum() for item in layer.items)
