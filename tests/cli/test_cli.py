import csv
import json
import shutil
import signal
import subprocess
import sys

import pytest

from core.cli.benchmarking import Trial, matched, mean_gap
from core.cli.main import build_parser, main
from core.cli.search_options import chosen_method
from core.io.plan.exports import PLAN_FILES
from tests.io.benchmarks.test_instances import CVRP, NGUYEN
from tests.io.scenario.test_fleet_scenarios import FLEET
from tests.io.scenario.test_scenario_files import FORMAT_1


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """Runs a command line in an empty folder; gives the status, the output and the messages."""
    monkeypatch.chdir(tmp_path)

    def run(line):
        status = main(line.split())
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def day(cli):
    assert cli("generate --customers 30 --seed 2 --out day --set sites.count=3")[0] == 0


def cost(path):
    return json.loads(path.read_text())["cost"]


def test_solve_then_check(cli, day, tmp_path):
    status, out, _ = cli("solve day/scenario.toml --out plan --iterations 500 --german --report")
    assert status == 0
    assert {path.name for path in (tmp_path / "plan").iterdir()} == {*PLAN_FILES, "report.html"}
    assert "distances: straight" in out and "% above the optimum" in out
    for plan in ("plan.json", "stops.csv", "plan.xlsx"):
        status, out, _ = cli(f"check day plan/{plan}")
        assert (status, f"{cost(tmp_path / 'plan/plan.json'):,.2f}" in out) == (0, True)
    status, out, _ = cli("check day plan/plan.json --set bike.capacity=1")
    assert (status, "vehicle capacity: Bike" in out) == (1, True)


def test_what_ifs_that_would_mislead_are_named(cli, day, tmp_path):
    solve = "solve day --out plan --iterations 50"
    assert "changes no value" not in cli(f"{solve} --report")[2]
    assert "report.html is from an earlier run" in cli(solve)[2]
    assert "read as lengths" in cli(f"{solve} --set distances.source=plane")[2]
    status, _, messages = cli("study sweep day --out sweep --key sites.mobile_cost --range 100 900 3")
    assert (status, "set sites.mobile_cost_factor" in messages) == (2, True)
    file = tmp_path / "day/scenario.toml"
    file.write_text(file.read_text().replace("window_hours = 3.0", "window_hours = 0.5"))
    assert "set customers.window_factor" in cli(solve)[2]


def test_a_seed_repeats_and_a_warm_start_is_kept(cli, day, tmp_path):
    for folder in "ab":
        cli(f"solve day --out {folder} --iterations 1000 --seed 5")
    assert (tmp_path / "a/plan.json").read_bytes() == (tmp_path / "b/plan.json").read_bytes()
    assert cli("solve day --out c --iterations 0 --warm-start a/stops.csv")[0] == 0
    assert cost(tmp_path / "c/plan.json") <= cost(tmp_path / "a/plan.json")


def test_exact_with_an_unserved_customer_ends_with_status_1(cli, tmp_path):
    shutil.copytree(FORMAT_1, tmp_path / "day")
    status, out, _ = cli("solve day --out plan --exact --set bike.max_trips=1")
    assert status == 1
    assert out.startswith("This plan leaves 1 of ") and "1 unserved (007):" in out
    assert "proved that no plan serves every customer" in out and "optim" not in out


def test_ctrl_c_keeps_the_best_plan(cli, day, monkeypatch):
    from core.solver import solve as solver

    def interrupted(*arguments, on_progress, search=solver.solve, **options):
        def press_once(progress):
            if progress.plan and not options["should_stop"]():
                signal.raise_signal(signal.SIGINT)

        return search(*arguments, on_progress=press_once, **options)

    monkeypatch.setattr(solver, "solve", interrupted)
    status, out, _ = cli("solve day --out plan --time-limit 60")
    assert (status, "Stopped early" in out) == (0, True)
    assert cli("check day plan/plan.json")[0] == 0


def test_flags_choose_the_method():
    flags = "solve x --out y --preset paper --construction kmeans --decomposition --without regret --with race"
    method = chosen_method(build_parser().parse_args(flags.split()))
    assert (method.preset, method.construction, method.decomposition) == ("paper", "kmeans", True)
    assert (method.uses("regret"), method.uses("race"), method.uses("reanchor")) == (False, True, False)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve nowhere.toml --out x", "nowhere.toml cannot be read"),
        ("solve day/customers.csv --out x", "Give one .toml file"),
        ("solve day --out x --set bike.capacty=3", "Did you mean bike.capacity?"),
        ("solve day --out x --set bike.capacity", "is not KEY=VALUE"),
        ("solve day --out x --time-limit -1", "positive number of seconds"),
        ("solve day --out x --without regrett", "Did you mean regret?"),
        ("solve day --out x --effort quick --iterations 5", "not both"),
        ("solve day --out x --exact", "The exact model takes up to"),
        ("solve day --out day/sites.csv", "cannot be made"),
        ("check day day/sites.csv", "lacks a column vehicle"),
        ("check day plan.json --report", "Add --out"),
        ("generate --customers 50001 --out x", "customers.count"),
        ("generate --customers 31 --out day", "add --force"),
        ("benchmark day/sites.csv", "Give one .toml file"),
        ("benchmark day --seeds 0", "count from 1"),
    ],
)
def test_bad_input_ends_with_a_message_and_status_2(cli, day, line, words):
    status, out, messages = cli(line)
    assert (status, out) == (2, "")
    assert words in messages


@pytest.mark.parametrize(
    "line",
    [
        "solve day --out day --warm-start day/plan.json",
        "check day day/stops.csv --out day/../day",
        "solve day --out day --set customers.file=routes.csv",
    ],
)
def test_no_output_overwrites_an_input(cli, tmp_path, line):
    folder = shutil.copytree(FORMAT_1, tmp_path / "day")
    shutil.copy(folder / "customers.csv", folder / "routes.csv")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    status, _, messages = cli(line)
    assert (status, "is an input" in messages) == (2, True)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize("jobs", [1, 2])
def test_benchmark(cli, tmp_path, jobs):
    (tmp_path / "set").mkdir()
    for name, text in {"a.vrp": CVRP, "best_known.csv": "file,best_known\na.vrp,10\n", "b.txt": NGUYEN}.items():
        (tmp_path / "set" / name).write_text(text)
    status, out, _ = cli(f"benchmark set --seeds 2 --jobs {jobs} --iterations 200 --out results")
    assert (status, "mean gap 40.000%" in out) == (0, True)
    results = csv.DictReader((tmp_path / "results/results.csv").read_text("utf-8-sig").splitlines())
    found = [(row["instance"], row["seed"], row["cost"]) for row in results]
    assert found == [("a", "1", "14"), ("a", "2", "14"), ("b", "1", "1210"), ("b", "2", "1210")]
    assert cli("check set/b.txt results/b.seed2.json")[0] == 0


def test_neither_a_record_nor_an_invalid_plan_flatters_the_mean_gap():
    costs = {"record": (90, True), "worse": (110, True), "invalid": (50, False)}
    trials = [Trial(name, None, 1, 5, cost, 100, valid, 0, 0, "plane", b"") for name, (cost, valid) in costs.items()]
    assert mean_gap(trials) == pytest.approx(5)
    assert matched(trials) == {"record"}


def test_the_command_line_starts_without_heavy_libraries():
    heavy = ("numba", "pulp", "pandas", "plotly", "streamlit", "osmnx", "openpyxl")
    code = f"import sys, core.cli.main as cli; cli.build_parser(); print([m for m in {heavy} if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_a_fleet_is_printed_by_type(cli):
    shutil.copytree(FLEET, "day")
    status, out, _ = cli("check day day/plan.json --set vehicles.trike.count=0")
    lines = [" ".join(line.split()) for line in out.splitlines()]
    assert status == 1 and "The plan uses 1 of the type trike; there are 0." in out
    for start in ("Wages €", "CO₂ cost €", "lorry east 1 of 1 0 ", "e-van west 1 2 ", "trike 1 of 0 1 "):
        assert any(line.startswith(start) for line in lines), start
