"""The examples in docs/formats.md and docs/cli.md work, and the reference tables are complete."""

import json
import re

import pytest

import microhub
from core.city.build import build_problem
from core.cli.main import main
from core.io.plan.plan_file import read_plan
from core.io.scenario.scenario_file import read_upload
from core.model.scenario import setting_fields
from core.util.paths import app_root

FORMATS, CLI = ((app_root() / "docs" / name).read_text("utf-8") for name in ("formats.md", "cli.md"))
PAGES = dict.fromkeys(("app", "solve", "check", "generate", "points", "benchmark", "today", "calibrate"), "cli.md") | {
    "study": "studies.md",
    "design": "design.md",
    "appraise": "appraisal.md",
    "streets build": "streets.md",
}


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL)


def test_the_example_scenario_table_and_plan():
    [toml, *_], [table, *_], [plan] = (examples(FORMATS, language) for language in ("toml", "csv", "json"))
    problem = build_problem(read_upload({"s.toml": toml.encode(), "customers.csv": table.encode()})[0])
    assert [(c.id, c.demand, c.latest) for c in problem.customers] == [("007", 3, 720), ("008", 2.5, 870)]
    assert read_plan(plan.encode(), "plan.json", problem)[0].to_dict() | {"distances": "straight"} == json.loads(plan)


def test_the_example_fleet():
    scenario = read_upload({"s.toml": examples(FORMATS, "toml")[1].encode()})[0]
    assert [(vehicle.depot, vehicle.count) for vehicle in scenario.vehicles] == [("", None), ("west", 3)]


def test_the_example_commands(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = examples(CLI, "sh")[0].splitlines()
    assert {line: main(line.split()[1:]) for line in lines} == dict.fromkeys(lines, 0)


def test_the_python_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(examples(CLI, "python")), names)
    assert (tmp_path / "plan/stops.csv").exists()
    assert names["better"].cost <= names["solution"].cost


def test_every_key_and_public_name_is_described():
    assert [key for key, _ in setting_fields() if f"`{key.rpartition('.')[2]}`" not in FORMATS] == []
    assert [name for name in microhub.__all__ if f"| `{name}" not in CLI] == []


def help_of(command, capsys):
    with pytest.raises(SystemExit) as ended:
        main([*command.split(), "--help"])
    assert ended.value.code == 0
    return capsys.readouterr().out


def flags(text):
    return set(re.findall(r"--[a-z][a-z-]+", text))


def test_every_command_is_checked_here(capsys):
    commands = set(re.findall(r"^    ([a-z]+)\b", help_of("", capsys), re.MULTILINE))
    assert commands == {command.split()[0] for command in PAGES}


@pytest.mark.parametrize("command", PAGES)
def test_every_flag_is_described_on_the_page_of_its_command(command, capsys):
    page = (app_root() / "docs" / PAGES[command]).read_text("utf-8")
    assert flags(help_of(command, capsys)) - flags(page) - {"--help", "--set"} == set()
