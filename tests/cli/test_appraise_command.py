import csv
import gzip
import json
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest

import microhub
from core.cli.main import main
from core.files.user_files import write_files
from core.io.scenario.scenario_out import scenario_files
from core.studies.appraisal.saved import result_to_bytes
from tests.studies.appraisal.stored import FORMAT_1, stored

OPTIONS = ["today", "replanned", "vans", "e-vans", "mix", "bikes"]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """In a folder with a scenario of two days."""
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path, scenario_files(stored().request.scenario))

    def run(command):
        return main(command.split()), "".join(capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The files of the stored appraisal."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MICROHUB_HOME", str(tmp_path_factory.mktemp("home")))
        result, folder = stored(), tmp_path_factory.mktemp("appraisal")
        microhub.Appraisal(result, result.findings).save(folder)
    return folder


def rows(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_an_interrupted_appraisal_resumes_and_the_api_gives_the_same(run, monkeypatch, capsys):
    command, seen = "appraise . --out . --day Tue --draws 4 --iterations 50 --workers 1", []

    def answered():
        seen.append(capsys.readouterr().out)
        return "A first estimate" in "".join(seen)

    with monkeypatch.context() as patch:
        patch.setattr("core.cli.appraise.stop_on_interrupt", lambda: nullcontext(answered))
        status, said = run(command)
    assert status == 130 and "resumes" in said and not Path("appraisal.json").exists()
    status, said = run(command)
    assert status == 0 and said.index("The answer") < said.index("For the city") < said.index("Assumptions")
    summary = json.loads(Path("appraisal.json").read_text("utf-8"))
    assert (summary["day"], summary["draws"], list(summary["options"])) == ("Tue", 4, OPTIONS)

    found = microhub.appraise(microhub.load(".", {"customers.day": "Tue"}), draws=4, iterations=50, workers=1)
    assert found.daily_costs == pytest.approx({name: o["daily_cost"] for name, o in summary["options"].items()})
    assert (found.answer, found.cheaper_share) == (summary["answer"], summary["cheaper_share"])
    assert not found.solution("bikes").violations
    with pytest.raises(microhub.InputError, match="Choose one of today, replanned"):
        found.solution("boats")


def test_the_summary_follows_from_the_draws(folder):
    summary, draws = json.loads((folder / "appraisal.json").read_text("utf-8")), rows(folder / "draws.csv")
    bikes, vans = ([float(row[name]) for row in draws] for name in ("bikes", "vans"))
    assert summary["format"] == 1 and set(summary["break_even"]) == set(stored().request.scenario.ranges)
    assert summary["cheaper_share"]["bikes"] == sum(b < 0.99 * v for b, v in zip(bikes, vans, strict=True)) / 10
    low, high = summary["options"]["vans"]["low"], summary["options"]["vans"]["high"]
    assert sorted(vans)[0] < low < sorted(vans)[1] and sorted(vans)[-2] < high < sorted(vans)[-1]
    costs = {row["option"]: float(row["daily_cost"]) for row in rows(folder / "options.csv")}
    changes = sum(float(row["change"]) for row in rows(folder / "steps.csv"))
    assert costs["today"] + changes == pytest.approx(costs["mix"], abs=1e-3)


@pytest.mark.parametrize("option", OPTIONS)
def test_each_plan_passes_the_check_at_its_cost(folder, option):
    scenario = microhub.load(folder / "plans" / option)
    checked = microhub.check(scenario, folder / "plans" / option / "plan.json")
    assert not checked.violations and checked.cost == pytest.approx(stored().findings.options[option].cost)
    by_bike = {row.id for row in scenario.customers.rows if row.access == "bike"}
    assert by_bike == (set(stored().findings.by_bike) if option == "bikes" else set())


def test_the_independent_checker_takes_each_plan(folder, optional):
    for own in (folder / "plans" / option for option in OPTIONS):
        command = [sys.executable, optional("tools/check_plan.py"), own / "scenario.toml", own / "plan.json"]
        checked = subprocess.run(command, capture_output=True, text=True, check=False)
        assert checked.returncode == 0, checked


def test_the_report_has_its_parts_in_order_and_users_names_stay_text(folder):
    body = (folder / "appraisal.html").read_text("utf-8").partition("</head>\n<body>")[2]
    places = [body.index(f"<h2>{number}. ") for number in range(1, 7)]
    assert places == sorted(places) and "Small &lt;b&gt;town" in body and "<b>town" not in body
    assert "this is day Mon" in body and "Peak day (Tue, 14 orders)" in body


def test_a_saved_appraisal_of_format_1_is_written_back_whole():
    before, after = (json.loads(gzip.decompress(body)) for body in (FORMAT_1, result_to_bytes(stored())))
    assert after["findings"]["options"]["bikes"]["plan"] == before["findings"]["options"]["bikes"]["plan"]
    assert after["findings"]["grid"] == before["findings"]["grid"] and stored().findings.complete


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--draws 0", "draws: 0 does not fit"),
        ("--day Wed", "no day 'Wed'"),
        ("--workers 0", "workers: 0"),
        ("--set appraisal.zone=Atlantis,Laim", "Atlantis"),
    ],
)
def test_bad_requests(run, flags, message):
    status, said = run(f"appraise . --out o {flags}")
    assert status == 2 and message in said


def test_an_options_scenario_is_not_overwritten_by_its_own_appraisal(run, folder):
    status, said = run(f"appraise {folder}/plans/mix --out {folder}")
    assert status == 2 and "is an input and would be overwritten" in said
