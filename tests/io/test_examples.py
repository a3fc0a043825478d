import re

import pytest

from core.city.build import build_problem
from core.cli.main import main
from core.config.caps import enforce, enforce_appraisal
from core.io.examples import EXAMPLES, example_scenario
from core.io.scenario.scenario_file import read_scenario
from core.model.errors import InputError
from core.studies.appraisal.definition import AppraisalRequest
from core.util.paths import app_root

FOLDER = app_root() / "data/examples"


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda example: example.name)
def test_an_example_fits_a_shared_server_and_generates_the_same_day(example, tmp_path):
    enforce(example.scenario)
    assert main(["generate", f"--example={example.name}", f"--out={tmp_path}"]) == 0
    written, own = (build_problem(each) for each in (read_scenario(tmp_path)[0], example.scenario))
    assert (written.vehicles, written.sites) == (own.vehicles, own.sites)
    assert (written.weight.tolist(), written.lat.tolist()) == (own.weight.tolist(), own.lat.tolist())
    assert own.weight == pytest.approx(0.2 * own.demand)


@pytest.mark.parametrize("cores", [1, 2])
def test_a_shared_server_takes_the_example_appraisal(cores):
    [request] = (AppraisalRequest(example.scenario) for example in EXAMPLES if example.answer == "appraisal")
    enforce_appraisal(request.scenario, lambda within: cores * request.forecast(cores, within))


def test_every_file_is_offered_and_every_figure_has_a_note():
    assert {path.stem for path in FOLDER.glob("*")} == {example.name for example in EXAMPLES}
    lines = [line for path in FOLDER.glob("*") for line in path.read_text("utf-8").splitlines()]
    figures = [line for line in lines if re.match(r"(?!format|lat|lon)\w+ = \W*\d", line)]
    assert len(figures) > 100 and [line for line in figures if "  # " not in line] == []


def test_an_unknown_example_or_another_city_is_explained():
    with pytest.raises(InputError, match="choose parcel-day"):
        example_scenario("parcels", [])
    with pytest.raises(InputError, match="other streets are loaded"):
        example_scenario("courier", ["Mitte"])
