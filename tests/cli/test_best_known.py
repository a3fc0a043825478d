import pytest

from core.cli.benchmarking import instances, run_benchmark
from core.cli.main import main
from core.model.errors import InputError
from core.solver.options import SolveOptions
from tests.io.benchmarks.test_instances import CVRP, PRINS, SCHNEIDER, TUZUN

# Its legs are 1.41, 1.41 and 2: together 4.83, or 4 when rounded.
TINY = CVRP.replace("2 3 4\n3 4 6", "2 1 1\n3 2 0")


@pytest.fixture
def folder(tmp_path):
    def read(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text, "utf-8")
        return instances(tmp_path)

    return read


@pytest.mark.parametrize("stated", ["4.83", "5", "4828"])
def test_a_solution_priced_by_another_rule_is_not_beaten_by_its_own_routes(folder, stated):
    [case] = folder({"a.vrp": TINY, "a.sol": f"Route #1: 1 2\nRoute #2:\nCost {stated}\n"})
    [trial] = run_benchmark([case], SolveOptions(iterations=20))
    assert (trial.cost, trial.best_known, trial.gap) == (4, 4, 0)
    assert "its routes cost 4 " in case.notes[0]


@pytest.mark.parametrize(
    ("files", "cost", "words"),
    [
        ({"a.sol": "Route #1: 1\nCost 2"}, None, "break a rule"),
        ({"a.sol": "Route #1: 1 2 3\nCost 4"}, None, "break a rule"),
        ({"a.sol": "Cost 4.83"}, None, "no plan with rounded legs"),
        ({"a.sol": "Cost 4"}, 4, "could not be checked"),
        ({"best_known.csv": "file,best_known\na.vrp,4.83"}, None, "no plan with rounded legs"),
        ({"best_known.csv": "file,best_known\na.vrp,4.83", "a.sol": "Route #1: 2 1"}, 4, "no plan with rounded legs"),
    ],
)
def test_a_cost_in_doubt_gets_a_note(folder, files, cost, words):
    [case] = folder({"a.vrp": TINY} | files)
    assert (case.best_known, words in "".join(case.notes)) == (cost, True)


@pytest.mark.parametrize(
    "table",
    [
        "file,best_known\na.dat,1394\nb.dat,914.83\nc.json,1394\nd.vrp,3\nday,12.5\ne.dat,\n",
        "\ufeffCosts\n\nBest known;File\n1.394;A\n914,83;b\n1394;c\n3;d\n12,5;day\n",
    ],
)
def test_a_table_beside_the_instances_comes_first(folder, table):
    files = {"a.dat": PRINS, "b.dat": TUZUN, "c.json": SCHNEIDER, "d.vrp": TINY, "d.sol": "Route #1: 1 2\nCost 4"}
    cases = folder(files | {"e.dat": PRINS, "day/scenario.toml": "format = 1", "best_known.csv": table})
    found = {case.name: case.best_known for case in cases}
    assert found == {"a": 1394, "b": 914.83, "c": 1394, "d": 3, "day": 12.5, "e": None}


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("a.dat,1394", "lacks a column"),
        ("file,best_known\na.dat,unknown", "row 2: 'unknown' is not a finite number"),
        ("file,best_known\na.dat,1,394", "row 2: it has more cells"),
        ("file,best_known\na.dat,-1", "is no cost"),
        ("file,best_known\na.dat,1394\na,1400", "2 different costs"),
    ],
)
def test_a_bad_table(folder, table, words):
    with pytest.raises(InputError, match=words):
        folder({"a.dat": PRINS, "b.dat": PRINS, "best_known.csv": table})


def test_plans_in_the_folder_are_no_instances_but_a_damaged_instance_is_one(folder):
    plan = '{"format": 1, "trucks": [{"stops": [{"customer": "1"}]}]}'
    assert [case.name for case in folder({"a.json": SCHNEIDER, "results/a.seed1.json": plan})] == ["a"]
    with pytest.raises(InputError, match=r"b\.json is not valid JSON"):
        folder({"b.json": SCHNEIDER[:40]})


def test_the_command_prints_gaps_and_says_a_sets_note_once(folder, tmp_path, capsys):
    folder({"a.dat": PRINS, "b.json": SCHNEIDER, "best_known.csv": "file,best_known\na.dat,1394\nb.json,697"})
    assert main(["benchmark", str(tmp_path), "--iterations", "20"]) == 0
    out, messages = capsys.readouterr()
    assert "mean gap 50.000%; best known matched or beaten on 1 of 2" in out
    assert messages.count("one echelon") == messages.count("a.dat and 1 more: it has one echelon") == 1
