import json
import math
from dataclasses import replace

import numpy as np
import pytest

import microhub
from core.city.build import build_problem
from core.figures.reports.assumptions import FITTED, assumption_tables
from core.model.errors import InputError
from core.model.places import Customer
from core.model.plan import Plan
from core.studies.calibration import regression
from core.studies.calibration.fit import fit_times
from core.studies.calibration.gaps import driven_tours, gaps_of, problem_of
from tests.builders import with_road_speeds
from tests.city.town import Town, at
from tests.studies.calibration.tours import TRUTH, generated_tours, with_rows

NOISY, EXACT = generated_tours(0, 10, 40), generated_tours(0, 6, 30, noise=0)


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    monkeypatch.setattr(regression, "RESAMPLES", 200)


def said(calibration):
    return " ".join(calibration.notes)


def test_exact_stamps_give_the_true_times_and_each_lunch_is_a_pause():
    result = microhub.calibrate(EXACT)
    assert result.types == {"truck": pytest.approx(TRUTH, rel=0.005)}
    assert result.held_out_error < 0.001 < 0.05 < result.error_before
    assert result.fit.types[0].pauses == 6
    assert result.fit.error_with_pauses > 0.1
    assert f"6 gaps between stamps, with {result.fit.pause_share:.0%} of the time" in said(result)
    assert "keep their assumptions: bike." in said(result)


@pytest.mark.parametrize("minutes", [10, 30])
def test_a_break_that_the_type_states_is_no_part_of_its_times(minutes):
    driven = generated_tours(0, 6, 30, noise=0, lunch_minutes=(minutes, minutes))
    [fit] = fit_times(driven.with_changes({"truck.break_minutes": minutes, "truck.break_after_hours": 1}), None).types
    assert fit.values == pytest.approx(TRUTH, rel=0.005) and fit.pauses == 6


def test_noisy_tours_give_close_values_and_intervals_that_mostly_cover_them():
    fits = [fit_times(generated_tours(seed), None).types[0] for seed in range(10)]
    for key, truth in TRUTH.items():
        assert np.median([abs(fit.values[key] / truth - 1) for fit in fits]) < 0.1
        assert np.median([np.ptp(fit.intervals[key]) / truth for fit in fits]) < 0.35
    assert sum(fit.intervals[key][0] <= TRUTH[key] <= fit.intervals[key][1] for fit in fits for key in TRUTH) >= 32


@pytest.mark.parametrize("by_road", [False, True])
def test_a_tour_is_modelled_as_the_evaluator_times_it(by_road):
    times = {f"truck.{key}": value for key, value in TRUTH.items()} | {"truck.parking_by_district": {"Core": 4.0}}
    scenario = with_rows(generated_tours(0, 1, 12), lambda r: replace(r, district="Core" * (r.lat > r.lon - 30)))
    scenario = with_rows(
        scenario, lambda r: replace(r, district="Core") if r.lat == scenario.customers.rows[0].lat else r
    )
    scenario = scenario.with_changes({**times, "direct.mode": "any_truck"})
    [tour] = driven_tours(scenario)
    problem = problem_of(scenario, [tour], None)
    problem = replace(problem, scenario=scenario)
    if by_road:
        problem = with_road_speeds(problem, np.random.default_rng(0))
    tour = tour._replace(vehicle=problem.truck)
    plan = Plan.from_dict(
        {"trucks": [{"stops": [{"customer": c.id} for c in problem.customers]}], "bikes": [], "open_sites": []}
    )
    visits = microhub.Solution(problem, plan).evaluation.tours[0].visits
    minutes = regression.modelled(gaps_of(problem, [tour], tour.vehicle), tour.vehicle)
    assert minutes == pytest.approx(np.diff([visit.departure for visit in visits[1:-1]]))


def test_with_road_speeds_the_congestion_is_fitted_along_the_streets():
    streets = Town().way(*((x, 0) for x in range(-1, 12)), maxspeed="30").streets()
    steps, step_minutes = (0, 1, 4, 9, 10), 0.13228 / 30 * 60
    rows = [
        Customer(f"{tour}{x}", *at(x, 0)[::-1], tour=tour, served_at=600 + 2 * step_minutes * x + (4 + 1.5) * stop)
        for tour in "ABC"
        for stop, x in enumerate(steps)
    ]
    changes = {"customers.rows": rows, "customers.depot_rows": (), "distances.source": "auto"}
    fit = fit_times(EXACT.with_changes({**changes, "truck.road_speeds": True}), streets)
    assert fit.distances == "streets"
    assert fit.values == pytest.approx({"truck.congestion": 2, "truck.parking_minutes": 1.5}, abs=0.011)


def test_a_held_out_tour_does_not_see_its_own_stamps():
    slower = with_rows(EXACT, lambda r: replace(r, served_at=480 + 1.2 * (r.served_at - 480)) if r.tour == "0" else r)
    first = fit_times(slower).tours[0]
    assert first.real / first.held_out == pytest.approx(1.2, abs=0.002)


def test_the_stated_times_do_not_decide_what_is_a_pause():
    other = NOISY.with_changes({"truck.speed_kmh": 3, "truck.parking_minutes": 20})
    assert [tour.real for tour in fit_times(other).tours] == [tour.real for tour in fit_times(NOISY).tours]


def test_a_return_to_the_depot_and_a_wait_for_a_window_are_pauses():
    rows = list(EXACT.customers.rows)
    back = replace(EXACT.customers.depot_rows[0], id="back", sequence=None, served_at=rows[2].served_at + 0.3)
    rows[6] = replace(rows[6], earliest=rows[6].served_at - 0.5)
    changes = {"customers.rows": rows, "customers.depot_rows": [*EXACT.customers.depot_rows, back]}
    assert fit_times(EXACT.with_changes(changes)).types[0].pauses == 6 + 2


def test_batches_and_missing_stamps_share_a_gap():
    at_last = {(row.tour, row.lat): row.served_at for row in EXACT.customers.rows}
    batched = with_rows(EXACT, lambda row: replace(row, served_at=at_last[row.tour, row.lat]))
    patchy = with_rows(EXACT, lambda row: replace(row, served_at=None) if row.sequence % 3 == 0 else row)
    for scenario in (batched, patchy):
        [fit] = fit_times(scenario).types
        assert fit.values == pytest.approx(TRUTH, rel=0.005)
        assert fit.batched > 50


def test_without_a_sequence_the_stamps_give_the_order():
    rows = [replace(row, sequence=None) for row in reversed(EXACT.customers.rows)]
    assert fit_times(EXACT.with_changes({"customers.rows": rows})).types[0].values == pytest.approx(TRUTH, rel=0.005)


@pytest.mark.parametrize(("stated", "held"), [(0.5, 0.5), (9, 0)])
def test_with_one_order_an_address_only_a_sum_is_known(stated, held):
    apart = with_rows(EXACT, lambda row: replace(row, lat=row.lat + 1e-9 * row.sequence))
    result = microhub.calibrate(apart.with_changes({"truck.order_minutes": stated}))
    assert "parking and the time per order of truck cannot be told apart" in said(result)
    assert result.scenario.truck.order_minutes == held
    for key in ("parking_minutes", "order_minutes"):
        assert result.intervals["truck"][key][0] == 0
        assert result.intervals["truck"][key][1] > TRUTH["order_minutes"]
    assert "truck.order_minutes" not in result.scenario.ranges


def test_values_that_trade_off_are_named():
    assert "The speed and the parking of truck cannot be told apart" in said(
        microhub.calibrate(generated_tours(0, 8, 12, 1.5))
    )
    assert "told apart" not in said(microhub.calibrate(EXACT))


def test_without_long_legs_the_cruising_speed_keeps_its_assumption():
    near = with_rows(NOISY, lambda row: replace(row, lat=row.lat / 10, lon=30 + (row.lon - 30) / 10))
    result = microhub.calibrate(near.with_changes({"truck.cruise_kmh": 70}))
    assert result.scenario.truck.cruise_kmh == 70
    assert "cruise_kmh" not in result.intervals["truck"]
    assert "cruising speed was not fitted" in said(result)


def test_computed_stamps_are_noticed_and_do_not_narrow_a_stated_range():
    ranges = {"ranges": {"truck.parking_minutes": [0.3, 2.3], "bike.speed_kmh": [10, 20]}}
    computed, scanned = (microhub.calibrate(scenario.with_changes(ranges)) for scenario in (EXACT, NOISY))
    assert "look computed" in computed.notes[0]
    assert "say nothing about real parking" in computed.scenario.calibration.basis
    assert computed.scenario.ranges["truck.parking_minutes"] == (0.3, 2.3)
    assert "computed" not in said(scanned) + scanned.scenario.calibration.basis
    assert scanned.scenario.ranges == {"bike.speed_kmh": (10, 20)} | {
        f"truck.{key}": interval for key, interval in scanned.intervals["truck"].items()
    }


def test_one_service_time_for_all_does_not_prove_that_stamps_are_computed():
    result = microhub.calibrate(with_rows(EXACT, lambda row: replace(row, service_minutes=0.5)))
    assert not result.fit.stamps.computed
    assert "If the stamps were computed or thinned out" in said(result)


def test_a_weak_fit_says_so_and_names_service_times_that_are_too_long():
    result = microhub.calibrate(with_rows(NOISY, lambda row: replace(row, service_minutes=6)))
    assert f"is weak, so take its values as rough. A tour is off by {result.held_out_error:.0%}" in said(result)
    assert "service times are longer than the stamps allow" in said(result)
    assert "weak" in result.scenario.calibration.basis
    assert "weak" not in said(microhub.calibrate(NOISY))


def test_each_type_gets_its_own_times_and_the_report_marks_them():
    def typed(row):
        number = int(row.tour)
        slow = replace(row, tour_type="Lorry", served_at=480 + 1.25 * (row.served_at - 480))
        slow = replace(slow, service_minutes=1.25 * row.service_minutes)
        return row if number < 4 else slow if number < 8 else replace(row, tour_type="e-van")

    fleet = [{"name": name, "role": "truck"} for name in ("van", "lorry", "e-van")]
    result = microhub.calibrate(with_rows(generated_tours(1, 10, 20, 0), typed).with_changes({"vehicles": fleet}))
    assert {name: times["speed_kmh"] for name, times in result.types.items()} == {"van": 18, "lorry": 14.4}
    assert "e-van has only 2 tours, and keeps its assumptions" in said(result)
    tables = assumption_tables(build_problem(result.scenario))
    assert ["Speed", "14.4 km/h", FITTED] in tables["Truck: lorry"][1]
    assert FITTED not in str(tables["Truck: e-van"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda row: replace(row, served_at=None), "No order has both a tour and a time stamp"),
        (lambda row: replace(row, served_at=480), "No tour has two different time stamps"),
        (lambda row: replace(row, tour=row.tour * (row.tour < "2")), "needs 3 tours .* truck has 2"),
        (lambda row: replace(row, tour_type="truk"), "no vehicle type 'truk'. Did you mean 'truck'"),
        (lambda row: replace(row, tour_type="bike" if row.sequence % 2 else "truck"), "types bike and truck"),
        (lambda row: replace(row, served_at=math.inf), "finite"),
    ],
)
def test_tours_that_cannot_be_fitted(change, message):
    with pytest.raises(InputError, match=message):
        microhub.calibrate(with_rows(EXACT, change))


def test_the_saved_figures(tmp_path):
    result = microhub.calibrate(with_rows(NOISY, lambda row: replace(row, tour=f"<i>{row.tour}")))
    result.save(tmp_path)
    saved = json.loads((tmp_path / "calibration.json").read_text("utf-8"))
    assert (saved["format"], saved["types"]) == (1, result.types)
    assert saved["held_out_error"] == pytest.approx(result.held_out_error, abs=1e-4)
    assert saved["intervals"]["truck"].keys() == TRUTH.keys()
    assert list(result.chart().data[2].y) == [tour.held_out / 60 for tour in result.fit.tours]
    assert result.chart().data[2].customdata[0] == "Tour &lt;i&gt;0 (truck)"
