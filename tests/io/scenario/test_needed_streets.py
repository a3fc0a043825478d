from core.city.build import default_scenario
from core.city.streets.building.street_builder import build_streets
from core.city.streets.street_data import street_file
from core.io.scenario.scenario_file import read_upload
from core.io.scenario.scenario_out import scenario_files, scenario_zip
from tests.studies.runs import build_gridton


def test_a_zip_says_when_its_streets_are_missing(tmp_path):
    assert b"streets:" not in scenario_files(default_scenario())["scenario.toml"]
    build_gridton(tmp_path)
    scenario = default_scenario()
    files = {"scenario.zip": scenario_zip(scenario)}
    assert read_upload(files) == (scenario, [])
    for place, words in (("Gridton", "from another build"), ("Elsewhere", "generated in Elsewhere instead")):
        build_streets(place, tmp_path / "town.osm")
        assert words in read_upload(files)[1][0]
    street_file().unlink()
    [note] = read_upload(files)[1]
    assert "streets of Gridton, but none are loaded. So its customers are generated in the schematic Munich" in note
