import json

import microhub
from core.cli.main import main
from core.files.user_files import write_files
from core.io.scenario.scenario_out import scenario_files
from tests.studies.calibration.tours import JILIN, generated_tours


def calibrated(scenario, folder):
    assert main(["calibrate", str(scenario), "--out", str(folder)]) == 0
    return json.loads((folder / "calibration.json").read_text("utf-8")), microhub.load(folder)


def test_the_written_scenario_loads_and_gives_the_same_fit(tmp_path, capsys):
    write_files(tmp_path, scenario_files(generated_tours(0, 5, 20)))
    figures, fitted = calibrated(tmp_path, tmp_path / "out")
    assert f"off by {figures['held_out_error']:.1%}" in capsys.readouterr().out
    for key, value in figures["types"]["truck"].items():
        assert fitted.get(f"truck.{key}") == value
        assert fitted.is_fitted(f"truck.{key}")
        assert list(fitted.ranges[f"truck.{key}"]) == figures["intervals"]["truck"][key]
    assert microhub.calibrate(fitted).types == figures["types"]


def test_it_does_not_overwrite_its_input(tmp_path, capsys):
    files = scenario_files(generated_tours(0, 3, 10))
    write_files(tmp_path, files)
    assert main(["calibrate", str(tmp_path), "--out", str(tmp_path)]) == 2
    assert "is an input" in capsys.readouterr().err
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == files


def test_amazons_tours_are_fitted_and_their_stamps_are_known_as_computed(optional, tmp_path):
    figures, fitted = calibrated(optional("cases/driven-tours/scenario.toml"), tmp_path)
    assert figures["held_out_error"] <= 0.05
    assert figures["computed_stamps"]
    assert "no measurement" in fitted.calibration.basis


def test_jilins_scans_give_a_fit_that_is_called_weak(optional, tmp_path):
    scenario = tmp_path / "jilin.toml"
    scenario.write_text(JILIN.format(file=optional("data/lade/jilin_two_days.csv").resolve()), "utf-8")
    figures, fitted = calibrated(scenario, tmp_path / "out")
    assert figures["tours"] == 26
    assert figures["held_out_error"] < figures["error_before"]
    assert not figures["computed_stamps"]
    assert "The fit is weak" in fitted.calibration.basis
