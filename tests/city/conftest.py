import pytest

from core.city.streets.building.street_builder import build_streets
from core.city.streets.routing.street_metric import street_metric
from tests.city.streets.replay import replaying
from tests.city.town import geojson, gridton


@pytest.fixture(autouse=True)
def cold_caches():
    street_metric.cache_clear()


@pytest.fixture
def town_files(tmp_path):
    osm, districts = tmp_path / "gridton.osm", tmp_path / "halves.geojson"
    osm.write_text(gridton().xml(), encoding="utf-8")
    districts.write_text(geojson(), encoding="utf-8")
    return osm, districts


@pytest.fixture
def streets(town_files):
    """Gridton, loaded in MICROHUB_HOME."""
    return build_streets("Gridton", *town_files)


@pytest.fixture
def server(monkeypatch):
    """Downloads go to a loopback server, with none of the pauses that the public ones deserve."""
    monkeypatch.setattr("core.city.streets.building.servers.SEARCH_PAUSE_SECONDS", 0)
    monkeypatch.setattr("core.city.streets.building.servers.RETRY_SECONDS", (0, 0))
    with replaying() as server:
        for name, value in server.environment.items():
            monkeypatch.setenv(name, value)
        yield server
