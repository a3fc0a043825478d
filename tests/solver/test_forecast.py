from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest

import microhub
from core.config.caps import enforce
from core.model.errors import InputError
from core.model.places import Customer
from core.model.scenario import Scenario
from core.runs.fetch import solve_or_fetch
from core.runs.store import Store
from core.solver import effort
from core.solver.effort import expected_seconds, record_solve
from core.solver.forecast import shape_of
from core.solver.options import SolveOptions
from core.solver.result import Result
from core.solver.timings import MAX_ALIKE, MAX_TIMINGS, Timing, add_timing, timings, timings_path
from core.studies.scheduling.work import Context, Task
from tests.studies.runs import OPTIONS, SMALL

LONG = SolveOptions(iterations=400_000)
PLAIN = Scenario().with_changes({"name": "Secret"})
RELOADING = PLAIN.with_changes({"bike.max_trips": 5})


def took(scenario, seconds, stopped=False):
    record_solve(scenario, LONG, Result(None, None, "straight", seconds, LONG.iterations, stopped))


def test_the_nearest_solves_decide_and_one_outlier_does_not():
    took(RELOADING, 50)
    for seconds in (9, 9, 3000):
        took(PLAIN, seconds)
    assert expected_seconds(PLAIN, LONG) == pytest.approx(9)
    assert expected_seconds(RELOADING, LONG) == pytest.approx(50)
    assert 15 < expected_seconds(PLAIN, replace(LONG, iterations=800_000)) < 18
    assert "Secret" not in timings_path().read_text()


def test_stopped_and_tiny_searches_teach_nothing():
    took(PLAIN, 9, stopped=True)
    record_solve(PLAIN, OPTIONS, Result(None, None, "straight", 0.01, OPTIONS.iterations))
    assert timings() == ()


def test_the_prior_reads_a_listed_fleet_and_its_tours():
    listed = [dict(vehicle) for vehicle in RELOADING.fleet]
    assert expected_seconds(PLAIN.with_changes({"vehicles": listed}), LONG) >= expected_seconds(RELOADING, LONG)
    rows = [Customer(str(i), 48.1 + i / 1e4, 11.5, 1, service_minutes=1) for i in range(600)]
    apart = PLAIN.with_changes({"direct.mode": "any_truck", "customers.rows": rows})
    together = apart.with_changes({"customers.rows": [replace(row, lat=round(row.lat, 3)) for row in rows]})
    assert expected_seconds(apart, LONG) > 2 * expected_seconds(together, LONG)


def test_the_record_moves_the_caps_only_so_far():
    took(PLAIN, 3000)
    enforce(PLAIN, LONG)
    with pytest.raises(InputError, match="lower effort"):
        enforce(PLAIN, SolveOptions(iterations=6_000_000))
    timings_path().unlink()
    enforce(PLAIN, SolveOptions(iterations=6_000_000))
    took(PLAIN, 0.01)
    with pytest.raises(InputError, match="lower effort"):
        enforce(PLAIN, SolveOptions(iterations=30_000_000))


@pytest.mark.parametrize(
    "damage", [b"", b"\xff\x00", b"[[1]]", b"{}", b"[[[0,1,1,true,true,true,false,1],5,1.0]]", b"[" * 5000]
)
def test_a_damaged_record_counts_as_none_and_is_replaced(damage):
    prior = expected_seconds(PLAIN, LONG)
    timings_path().write_bytes(damage)
    assert expected_seconds(PLAIN, LONG) == prior
    took(PLAIN, 9)
    assert len(timings()) == 1


def test_a_home_that_cannot_be_written_costs_only_the_record(home, monkeypatch):
    (home / "file").touch()
    monkeypatch.setenv("MICROHUB_HOME", str(home / "file"))
    took(PLAIN, 9)
    assert timings() == ()


def test_the_record_stays_whole_and_small(home):
    shape = shape_of(PLAIN, LONG)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(add_timing, (Timing(shape._replace(customers=n), 10, 1.0) for n in range(1, MAX_TIMINGS + 9))))
    for _ in range(2 * MAX_ALIKE):
        add_timing(Timing(shape, 10, 1.0))
    assert len(timings()) == MAX_TIMINGS
    assert sum(timing.shape == shape for timing in timings()) == MAX_ALIKE
    assert list(home.iterdir()) == [timings_path()]


def test_the_api_the_store_and_studies_feed_the_record(monkeypatch):
    monkeypatch.setattr(effort, "_TELLING_SECONDS", 0)
    problem = microhub.solve(SMALL, iterations=OPTIONS.iterations).problem
    for _ in range(2):  # the second comes from the store
        solve_or_fetch(Store("me"), problem, OPTIONS)
    Task(SMALL, OPTIONS, timed=True)(Context(None))
    assert [timing.shape.customers for timing in timings()] == [40] * 3
