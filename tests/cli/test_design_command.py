import csv
import json
from dataclasses import replace
from pathlib import Path

import pytest

import microhub
from core.cli.main import main
from core.figures.reports.design_files import plan_paths
from core.files.user_files import write_files
from core.io.scenario.scenario_out import scenario_files
from tests.studies.design.cases import tiny

NETWORK = Path(__file__).parent / "network-format-1/network.json"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """In a folder with a scenario of two days."""
    monkeypatch.chdir(tmp_path)
    write_files(tmp_path, scenario_files(tiny(1, days=2)))

    def run(command, *more):
        return main([*command.split(), *map(str, more)]), "".join(capsys.readouterr())

    return run


def rows(name):
    return list(csv.DictReader(Path(name).read_text("utf-8-sig").splitlines()))


def test_the_files_of_a_design_add_up_and_its_plans_pass_the_check(run):
    status, said = run("design . --out . --iterations 200 --max-sites 2")
    assert status == 0 and "Does it hold?" in said
    network, sites = json.loads(Path("network.json").read_text()), {row["id"]: row for row in rows("sites.csv")}
    costs = []
    for day in "12":
        assert run(f"check . days/{day}/plan.json --day {day}")[0] == 0
        plan = json.loads(Path(f"days/{day}/plan.json").read_text())
        assert set(plan["open_sites"]) <= set(network["sites"])
        idle = (id for id in network["sites"] if id not in plan["open_sites"] and sites[id]["kind"] == "stationary")
        standing = sum(float(sites[id]["standing_cost"]) for id in network["sites"])
        costs.append(plan["cost"] + standing + sum(float(sites[id]["cost"]) for id in idle))
    assert (network["format"], network["mean_daily_cost"]) == (1, pytest.approx(sum(costs) / 2, abs=1e-3))
    assert [float(row["cost"]) for row in rows("network_days.csv")] == pytest.approx(costs, abs=0.01)

    found = microhub.design(microhub.load("."), max_sites=2, iterations=200)
    assert (list(found.sites), list(found.daily_costs.values())) == (network["sites"], pytest.approx(costs, abs=1e-3))
    assert not found.solution(2).violations


def test_solve_keeps_to_a_network_and_counts_its_idle_lease(run):
    status, said = run(
        "solve . --out plan --iterations 200 --day 1 --set bike.fixed_cost=500 --set bike.capacity=9 --network", NETWORK
    )
    plan, sites = json.loads(Path("plan/plan.json").read_text()), {site.id: site for site in tiny(1, days=2).sites.rows}
    [idle] = {"S1", "S2"} - set(plan["open_sites"])
    more = sites[idle].cost + sites["S1"].standing_cost + sites["S2"].standing_cost
    assert (status, len(plan["open_sites"])) == (0, 1)
    assert f"add {more:.2f}, so the network costs {plan['cost'] + more:.2f}" in said


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve . --out o", "cover 2 days, and a plan is for one. Choose it with --day: 1, 2."),
        ("solve . --out o --day 3", "no day '3'. Choose one of 1, 2."),
        ("design . --out o --max-sites -1", "max sites: -1 does not fit"),
        ("design . --out o --time-limit 0", "time limit"),
        ("design . --out o --workers 0", "workers: 0"),
    ],
)
def test_bad_requests(run, command, message):
    status, said = run(command)
    assert status == 2 and message in said


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ('{"format": 1, "sites": ["S9"]}', "there is no site 'S9'"),
        ('{"format": 1, "sites": ["S1", "M1"]}', "S1, M1 share locations"),
        ('{"format": 1, "sites": ["M3"]}', "the scenario closes M3"),
        ('{"format": 2, "sites": []}', "has the format 2"),
        ('["S1"]', "is no network"),
    ],
)
def test_bad_networks(run, content, message):
    Path("n.json").write_text(content)
    status, said = run("solve . --out o --day 1 --set sites.force_closed=M3 --network n.json")
    assert status == 2 and message in said


def test_users_names_stay_text_and_inside_the_folder(tmp_path):
    scenario = tiny(1, days=2)
    customers = [replace(row, day={"1": "../<b>", "2": "=1+1"}[row.day]) for row in scenario.customers.rows]
    microhub.design(scenario.with_changes({"customers.rows": customers}), max_sites=1, iterations=50).save(tmp_path)
    assert sorted(path.parent.name for path in tmp_path.glob("days/*/plan.json")) == ["_.__b_", "_1_1"]
    assert [row["day"] for row in rows(tmp_path / "network_days.csv")] == ["../<b>", "'=1+1"]
    body = (tmp_path / "design.html").read_text("utf-8").partition("</head>\n<body>")[2]
    assert "../&lt;b&gt;" in body and "../<b>" not in body
    folders = [path.split("/")[1] for path in plan_paths(["1/2", "1:2", "..", "Mo", "MO", "nul"]).values()]
    assert folders == ["1_2", "1_2-2", "__", "Mo", "MO-2", "_nul"]


def test_generate_writes_every_day_into_one_table(run):
    assert run("generate --customers 5 --out g --set customers.days=2 --set customers.peak_factor=2")[0] == 0
    days = [row.day for row in microhub.load("g").customers.rows]
    assert days == ["1"] * 5 + ["2"] * 5 + ["peak"] * 10
