import csv
import io
from dataclasses import replace

import pytest

from core.city.build import build_problem
from core.cli.main import main
from core.figures.charts.front_chart import front_chart
from core.figures.reports.study_files import FRONT_FILES, study_file
from core.files.archive import unzip
from core.io.scenario.scenario_out import scenario_files
from core.model.errors import InputError
from core.model.kpis import kpis
from core.model.plan import Plan
from core.runs.repository import LOCAL
from core.studies.front.abatement import steps
from core.studies.front.pareto import front_of
from core.studies.front.plans import option_run
from core.studies.front.wording import front_caveats, front_findings, front_rows, front_table
from core.studies.scheduling.outcomes import Outcome
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import ONLY_TRUCKS, PRICES
from core.studies.sweeps.saved import SavedStudies
from tests.studies.runs import SMALL, small_study, street_run

SAMPLE = kpis(street_run().result.evaluation)
VANS = SMALL.with_changes(
    {
        "name": "<b>Vans",
        "customers.count": 8,
        "co2_price": 60,
        "direct.mode": "any_truck",
        "vehicles": [
            {"name": "diesel", "role": "truck", "fixed_cost": 100, "co2_kg_per_km": 0.5},
            {"name": "e-van", "role": "truck", "fixed_cost": 200, "co2_kg_per_km": 0.1},
        ],
    }
)


def outcome(price, cost, co2, unserved="", sites=(), bikes=0):
    charge = price * co2 / 1000
    figures = replace(SAMPLE, cost=cost + charge, co2_cost=charge, co2_kg=co2, unserved=len(unserved), sites=len(sites))
    return Outcome(figures, "", unserved, plan=Plan(tuple(sites)), types={"vehicles.bike.used": bikes})


def front(by_price, trucks=(), scenario=SMALL):
    """For each price, each seed's cost without the charge, its CO₂, and what else `outcome` takes."""
    study = replace(small_study("front", values=list(by_price), scenario=scenario), seeds=len(by_price[0]))
    labels = {point.x: point.label for point in study.series(PRICES)}
    cells = {
        (labels[x], n): outcome(x, *seed) for x, seeds in by_price.items() for n, seed in enumerate(seeds, start=1)
    }
    cells |= {(ONLY_TRUCKS, n): outcome(scenario.co2_price, *seed) for n, seed in enumerate(trucks, start=1)}
    return front_of(StudyResult("id", study, "straight", cells))


def around(cost, co2, *rest):
    return [(cost + step, co2 + step / 10, *rest) for step in (0, 5, 10)]


def test_the_front_keeps_the_unbeaten_plans_at_their_cost_without_the_charge():
    cheap, clean = around(1000, 100, "", ["A"], 2), around(1200, 60, "", ["B", "C"], 5)
    found = front({0: cheap, 1000: around(1300, 80), 10_000: clean}, trucks=around(900, 300))
    assert [(option.solve.cost, option.solve.co2_kg) for option in found.options] == [(1000, 100), (1200, 60)]
    assert len(found.dominated) == 7
    assert front_table(found)[1][:2] == [
        ["Plan 1 (current)", "€1,000", "100.0 kg", "", "", "2 × bike", "1 open"],
        ["Plan 2", "€1,200", "60.0 kg", "Plan 1", "about €5,000", "bike +3", "2 open; opens B, C; closes A"],
    ]
    assert [row["cost_per_tonne"] for row in front_rows(found)] == [None, 5000, None]
    assert front_findings(found)[-1].endswith("about €500 for each tonne avoided.")
    marks = {trace.name: (trace.x, trace.y) for trace in front_chart(found).data}
    assert (marks["Current plan"], marks[ONLY_TRUCKS]) == (((100,), (1000,)), ((300,), (900,)))


def test_the_current_plan_is_the_best_at_the_scenarios_own_price():
    found = front({0: around(1000, 100), 6000: around(1200, 60)}, scenario=SMALL.with_changes({"co2_price": 6000}))
    assert found.current.name == "Plan 2"


def test_plans_for_other_customers_are_not_compared():
    found = front({0: around(1000, 100, "x"), 1000: around(10, 1, "xy"), 3000: [(20, 2, "y")]}, around(5, 500))
    assert [option.solve.cost for option in found.options] == [1000]
    assert front_caveats(found) == ["Left off the front for serving fewer or other customers: 4 solves."]
    assert front_findings(found)[-1].startswith("Trucks only serves different customers")
    assert front_rows(found)[-1]["verdict"] == "different customers"


@pytest.mark.parametrize(
    "cheap, clean, verdict",
    [
        (around(1000, 100), around(1200, 99.5), "within noise"),
        (around(1000, 100), around(1008, 60), "extra cost within noise"),
        # The luckiest seeds lie further apart than either spread, but the means do not.
        ([(1000, 100), (1010, 98), (1010, 98)], [(1100, 97.9), (1110, 99), (1110, 97)], "within noise"),
        (around(1000, 100)[:2], around(1200, 60)[:2], "too few seeds"),
        ([(1000, 100)], [(2000, 10)], "too few seeds"),
    ],
)
def test_noise_gets_no_price(cheap, clean, verdict):
    found = front({0: cheap, 1000: clean})
    assert front_rows(found)[-1]["verdict"] == front_table(found)[1][-1][4] == verdict
    assert all(row["cost_per_tonne"] is None for row in front_rows(found))
    assert "about €" not in " ".join(front_findings(found))


def test_a_price_reaches_past_neighbours_that_differ_by_noise():
    found = front({0: around(1000, 100), 1000: around(1010, 99), 3000: around(1020, 98), 9000: around(1120, 88)})
    assert [(step.before.name, step.price and round(step.price)) for step in steps(found.options)] == [
        ("Plan 1", None),
        ("Plan 1", 10_000),
        ("Plan 3", 10_000),
    ]


def test_a_plan_that_is_best_at_no_price_gives_a_tonne_none():
    found = front({0: around(1000, 100), 1000: around(1500, 90), 3000: around(1600, 40)})
    assert [(step.before.name, step.verdict, step.price) for step in steps(found.options)] == [
        ("Plan 1", "no price favours it", None),
        ("Plan 1", "clear", 10_000),
    ]


def test_a_front_without_plans_still_writes_its_files():
    study = small_study("front")
    for outcomes in ({}, dict.fromkeys(study.cells, Outcome(None, "no room"))):
        files = {name: study_file(name, StudyResult("id", study, "straight", outcomes)) for name in FRONT_FILES}
    assert b"no room" in files["study.html"] and unzip(files["plans.zip"]) == {}


@pytest.mark.parametrize(
    "changes, prices, message",
    [
        ({}, [-1, 5], "runs from 0"),
        ({}, [0], "other than the scenario's own"),
        ({"truck.co2_kg_per_km": 0, "bike.co2_kg_per_km": 0}, [], "no CO₂ to avoid"),
    ],
)
def test_a_front_that_can_show_nothing_is_refused(changes, prices, message):
    with pytest.raises(InputError, match=message):
        small_study("front", values=prices, scenario=SMALL.with_changes(changes))


def test_the_command_prices_the_switch_to_electric_vans_and_its_plans_open(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, data in scenario_files(VANS).items():
        (tmp_path / name).write_bytes(data)
    command = "study front scenario.toml --out out --values 0 100000 --seeds 3 --iterations 300"
    assert main(command.split()) == 0
    assert "From Plan 1 to Plan 2" in capsys.readouterr().out
    diesel, electric, _ = csv.DictReader(io.StringIO((tmp_path / "out/front.csv").read_text("utf-8-sig")))
    assert (diesel["vehicles.diesel.used"], electric["vehicles.e-van.used"]) == ("1", "1")
    km = float(diesel["co2_kg"]) / 0.5
    assert float(electric["cost_per_tonne"]) == pytest.approx(100 / (0.4 * km / 1000), abs=1)
    assert "<b>Vans" not in (tmp_path / "out/study.html").read_text("utf-8")
    (tmp_path / "plan.json").write_bytes(unzip((tmp_path / "out/plans.zip").read_bytes())["plan-2.json"])
    assert main(["check", "scenario.toml", "plan.json"]) == 0

    saved = front_of(SavedStudies(LOCAL).get(SavedStudies(LOCAL).entries()[0].id))
    run = option_run(saved, saved.options[1])
    assert run.scenario.co2_price == 60 and run.id == option_run(saved, saved.options[1]).id
    assert run.result.cost == pytest.approx(float(electric["cost_without_co2"]) + 0.06 * 0.1 * km, abs=0.01)
    longer = saved.result.study.scenario.with_changes({"distances.detour": 1.5})
    monkeypatch.setattr("core.studies.front.plans.build_problem", lambda _: build_problem(longer))
    with pytest.raises(InputError, match="have changed"):
        option_run(saved, saved.options[1])
