"""Statistics, findings and figures, on made-up outcomes whose answers are known."""

import csv
import io
from dataclasses import replace

import pytest

from core.city.build import build_problem
from core.figures.charts.study_charts import study_charts
from core.figures.reports.study_files import study_file
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.studies.scheduling.outcomes import Outcome
from core.studies.sweeps.aggregates import StudyResult
from core.studies.sweeps.definitions import BIKES, MAX_COUNTS, OFF, ON, TITLES, Study, study_points
from core.studies.sweeps.findings import break_evens, findings, point_table
from tests.studies.runs import small_study, street_run

RUN = street_run()
SAMPLE = Outcome.of(RUN.result.plan, RUN.result.evaluation)


def made_up(study, cost):
    """The three seeds lie one euro below `cost(point)`, at it, and one above."""
    outcomes = {
        (point.label, seed): replace(SAMPLE, kpis=replace(SAMPLE.kpis, cost=cost(point) + seed - 2))
        for point in study.points
        for seed in (1, 2, 3)
    }
    return StudyResult("id", replace(study, seeds=3), "straight", outcomes)


def test_a_cell_saved_before_stops_were_counted_opens_and_claims_none():
    document = SAMPLE.to_dict()
    del document["kpis"]["stops"]
    study = small_study("sweep", "bike.fixed_cost", [0, 100])
    result = StudyResult("id", study, "straight", dict.fromkeys(study.cells, Outcome.from_dict(document)))
    assert {(row["stops"], row["served"]) for row in result.cell_rows()} == {(None, SAMPLE.kpis.served)}
    assert {row["kpi"] for row in result.point_rows()} & {"stops", "served"} == {"served"}


def sweep(bikes, trucks=250):
    study = small_study("sweep", "bike.fixed_cost", [0, 100, 200, 300])
    return made_up(study, lambda point: bikes(point.x) if point.series == BIKES else trucks)


def test_break_even_is_interpolated_and_marked():
    result = sweep(lambda x: 100 + x)
    assert break_evens(result) == [(150, 250, None)]
    assert "about 150" in findings(result)[0]
    assert study_charts(result)[0].figure.data[-1].name == "Break-even: about 150"


def test_no_break_even_is_claimed_without_one():
    assert "trucks alone are cheaper throughout" in findings(sweep(lambda x: 300 + x))[0]
    noise = sweep(lambda x: 250.5 if x % 200 else 249.5)
    assert break_evens(noise) == [] and "can be told" in findings(noise)[0]


@pytest.mark.parametrize(
    ("gaps", "expected"),
    [
        ([-1, -2, -50, -90], []),
        ([1, -1, -50, -90], [50]),
        ([50, 1, -3, -90], [125]),
        ([50, -1, 1, -99], [150]),
        ([50, -1, 1, 90], []),
        ([50, -50, -50, 150], [50, 225]),
    ],
)
def test_a_break_even_lies_where_the_tables_means_meet(gaps, expected):
    assert [found.x for found in break_evens(sweep(lambda x: 250 + gaps[int(x) // 100]))] == expected


def test_a_difference_that_fades_into_noise_is_told_as_such():
    assert findings(sweep(lambda x: 249 if x < 200 else 100))[0].endswith(
        "from 0 to 100, the difference cannot be told from the search's noise; "
        "from 200 to 300, the plan with bikes is cheaper."
    )


def test_where_bikes_fall_out_of_use_the_break_even_is_a_range():
    result = sweep(lambda x: min(200 + 2 * x, 250))
    assert findings(result)[0].endswith("is between 0 and 100.")
    assert findings(sweep(lambda x: {100: 249, 300: 100}.get(x, 250)))[0].endswith("is between 200 and 300.")
    assert findings(sweep(lambda x: 150 + x))[0].endswith("is about 100.")


def test_two_seeds_say_that_they_cannot_tell():
    result = sweep(lambda x: 100 + x)
    result = replace(result, study=replace(result.study, seeds=2))
    assert break_evens(result) == [] and "It takes three seeds" in findings(result)[-1]
    assert {row["verdict"] for row in result.point_rows() if row["kpi"] == "cost"} == {"", "inconclusive"}


def test_cheaper_by_serving_fewer_is_no_break_even():
    result = sweep(lambda x: 100 + x)
    fewer = {cell: replace(o, unserved_key="other") for cell, o in result.outcomes.items() if cell[0].startswith(BIKES)}
    result = replace(result, outcomes=result.outcomes | fewer)
    assert break_evens(result) == []
    assert set(study_charts(result)[0].figure.data[0].marker.symbol) == {"x"}


def test_the_tornado_ranks_the_inputs():
    slopes = {"Demand": 10, "Mobile cost": 1}
    result = made_up(small_study("sensitivity"), lambda point: 1000 + slopes.get(point.series, 0.05) * point.x)
    assert len(result.study.points) == 17
    tornado, grid = (chart.figure for chart in study_charts(result))
    assert (tornado.data[1].y[2:], tornado.data[1].x) == (("Mobile cost", "Demand"), pytest.approx((0.1, 0.1, 2, 20)))
    assert tornado.data[1].marker.pattern.shape == ("/", "/", "", "")
    assert len(grid.data) == 24
    assert grid.layout.yaxis9.range[0] < 799 and grid.layout.yaxis9.range[1] > 1201
    first, _, unclear = findings(result)
    assert first.startswith("Demand") and unclear.endswith("time windows, stationary cost.")


def test_tables_are_tidy():
    result = made_up(small_study("direct"), lambda point: 1000 if point.label == OFF else 900)
    points, cells = (
        list(csv.DictReader(io.StringIO(study_file(name, result).decode("utf-8-sig"))))
        for name in ("points.csv", "cells.csv")
    )
    row = next(row for row in points if (row["point"], row["kpi"]) == (ON, "cost"))
    wanted = {"mean": "900", "min": "899", "max": "901", "change_percent": "-10", "verdict": "lower", "against": OFF}
    assert wanted.items() <= row.items()
    assert [(row["point"], int(row["seed"])) for row in cells] == result.study.cells
    assert point_table(result)[1][1][:4] == [ON, "€900", "€2", "−€100 (−10.0%)"]


@pytest.mark.parametrize("kind", [kind for kind in TITLES if kind != "front"])
def test_unfinished_and_infeasible_studies_draw(kind):
    whole = made_up(small_study(kind, "bike.speed_kmh", [1, 2]), lambda point: 1000)
    cells = list(whole.outcomes.items())
    for outcomes in ({}, dict(cells[-1:]), dict(cells) | {cell: Outcome(None, "no room") for cell, _ in cells[:3]}):
        result = replace(whole, outcomes=outcomes)
        assert bool(study_charts(result)) == bool(outcomes)
        assert all(findings(result))
    assert point_table(result)[1][0][1::9] == ["infeasible", "no room"]


def test_depot_mix_runs_from_no_stationary_site_to_enough_for_all():
    problem = build_problem(Scenario().with_changes({"customers.count": 2000}))
    counts = [point.x for point in study_points("depot-mix", problem) if point.series == OFF]
    assert len(counts) == MAX_COUNTS and counts[:2] == [0, 1]
    assert (counts[-1] - 1) * 865 < problem.demand.sum() <= counts[-1] * 865


@pytest.mark.parametrize(
    "key, values, message",
    [("name", [1, 2], "numeric input"), ("bike.max_trips", [1, 1.2], "two different"), ("", [float("nan")], "finite")],
)
def test_a_bad_sweep_says_what_to_do(key, values, message):
    with pytest.raises(InputError, match=message):
        small_study("sweep", key, values)


def test_a_sweep_of_vans_draws_each_type_and_speaks_of_no_bikes():
    vans = [{"name": name, "role": "truck"} for name in ("van", "e-van")]
    scenario = Scenario().with_changes({"customers.count": 10, "vehicles": vans})
    key = "vehicles.van.fixed_cost"
    study = Study("sweep", scenario, study_points("sweep", build_problem(scenario), key, [0, 100]), 1, key=key)
    used = {0: {"vehicles.van.used": 3}, 100: {"vehicles.van.used": 1, "vehicles.e-van.used": 2}}
    outcomes = {(point.label, 1): replace(SAMPLE, types=used[point.x]) for point in study.points}
    charts = {chart.title: chart.figure for chart in study_charts(StudyResult("id", study, "straight", outcomes))}
    assert charts["Total cost"].data[0].name == "This fleet" and "Bikes" not in charts
    assert {line.name: line.y for line in charts["Vehicles by type"].data} == {"van": (3, 1), "e-van": (0, 2)}


def test_the_direct_study_of_a_fleet_counts_each_type_off_and_on():
    fleet = [{"name": "van", "role": "truck"}, {"name": "trike", "role": "bike"}]
    scenario = Scenario().with_changes({"customers.count": 10, "vehicles": fleet})
    study = Study("direct", scenario, study_points("direct", build_problem(scenario), "", []), 1)
    outcomes = {(label, 1): replace(SAMPLE, types={"vehicles.trike.used": n}) for label, n in ((OFF, 4), (ON, 2))}
    charts = {chart.title: chart.figure for chart in study_charts(StudyResult("id", study, "straight", outcomes))}
    assert {bars.name: bars.y for bars in charts["Vehicles by type"].data} == {"van": (0, 0), "trike": (4, 2)}


def test_a_point_that_serves_nobody_saves_nothing():
    result = sweep(lambda x: 100)
    last = result.study.series(BIKES)[-1].label
    nobody = replace(SAMPLE, kpis=replace(SAMPLE.kpis, cost=0.0, unserved=6), unserved_key="all")
    result = replace(result, outcomes=result.outcomes | {(last, seed): nobody for seed in (1, 2, 3)})
    assert "cost not comparable, with 6 orders unserved against 0" in findings(result)[-1]
    assert "100.0%" not in str([findings(result), point_table(result)])
