import os
import threading
import time
from dataclasses import asdict, dataclass
from functools import partial

import psutil
import pytest

from core.city.build import default_scenario
from core.city.streets.street_data import current_streets
from core.model.errors import InputError
from core.solver.options import SolveOptions
from core.studies.scheduling.cluster import on_worker
from core.studies.scheduling.pools import open_pool
from core.studies.scheduling.scheduler import SavedCells, Scheduler, Stopped
from core.studies.scheduling.work import Context, Task, Work
from tests.studies.runs import FEW, SMALL, build_gridton

OPTIONS = SolveOptions(iterations=FEW)


@dataclass
class Square:
    value: int

    def to_dict(self):
        return asdict(self)


def squared(number):
    return Work(lambda context: Square(number**2), f"square of {number}", lambda saved: Square(**saved))


@pytest.fixture
def pool():
    with open_pool(2) as pool:
        yield pool


def scheduler_on(pool, **hooks):
    return Scheduler(pool, None, SavedCells("me", "study", SMALL), **hooks)


def test_results_come_as_they_end_and_an_item_waits_for_those_before_it(pool):
    release, seen = threading.Event(), []

    def prepare(item):
        known = list(seen)
        return Work(lambda context: release.wait(30) if item == "slow" else known)

    before = {"last": ["slow", "quick"]}
    for item, result, _ in scheduler_on(pool).run(
        ["last", "slow", "quick"], prepare, after=lambda i: before.get(i, ())
    ):
        seen.append(item)
        release.set()
        assert item != "last" or result == ["quick", "slow"]
    assert seen == ["quick", "slow", "last"]


def test_after_the_deadline_only_saved_work_is_handed_back(pool):
    first, second = scheduler_on(pool), scheduler_on(pool)
    assert sorted(done.result.value for done in first.run([2, 3], squared)) == [4, 9]
    assert list(second.run([1, 2, 4], squared, deadline=time.monotonic())) == [(2, Square(4), None)]
    assert (first.solved, second.solved) == (2, 0)


def test_stop_reaches_running_work_whose_result_is_not_saved_and_the_pool_lives_on(pool):
    started, ended = threading.Event(), threading.Event()

    def endless(context):
        started.set()
        while not context.should_stop():
            time.sleep(0.01)
        ended.set()
        return Square(-1)

    with pytest.raises(Stopped):
        list(scheduler_on(pool, should_stop=started.is_set).run([5], lambda n: Work(endless, squared(n).key)))
    assert ended.wait(30)
    assert [done.result for done in scheduler_on(pool).run([5], squared)] == [Square(25)]


def test_a_solve_is_done_again_only_if_something_about_it_differs(pool):
    scheduler = scheduler_on(pool)
    [(_, first, _)] = scheduler.solve({"first": Task(SMALL, OPTIONS)})
    tasks = {
        "same": Task(SMALL.with_changes({"name": "Renamed"}), OPTIONS),
        "seed": Task(SMALL, SolveOptions(iterations=FEW, seed=2)),
        "warm": Task(SMALL, OPTIONS, first.plan),
        "changed": Task(SMALL, OPTIONS, changes={"customers.count": 20}),
        "other": Task(SMALL.with_changes({"customers.count": 30}), OPTIONS),
    }
    done = {each.item: each for each in scheduler.solve(tasks)}
    assert [name for name in tasks if done[name].seconds is None] == ["same"]
    assert done["same"].result == first and done["changed"].result.kpis.served == 20


def with_process_id(task, context):
    return os.getpid(), task(context)


def refuse(context):
    raise InputError("No.")


def test_a_process_gives_the_threads_result_and_its_death_loses_nothing(tmp_path):
    build_gridton(tmp_path)
    task = Task(default_scenario().with_changes({"customers.count": 40, "sites.count": 3}), OPTIONS)
    expected = task(Context(current_streets()))
    with open_pool(2, processes=True) as pool:
        pool.idle_processes.put(pool.idle_processes.get(timeout=300))
        scheduler = Scheduler(pool, current_streets())

        def run(call):
            return next(scheduler.run([0], lambda _: Work(call))).result

        pid, outcome = run(partial(with_process_id, task))
        assert pid != os.getpid() and outcome == expected
        with pytest.raises(InputError, match="No"):
            run(refuse)
        assert run(lambda context: os.getpid()) == os.getpid()  # it cannot be pickled
        assert run(partial(with_process_id, task)) == (pid, expected)
        psutil.Process(pid).kill()
        assert run(partial(with_process_id, task)) == (os.getpid(), expected)
    assert not psutil.pid_exists(pid)


def test_a_dask_worker_that_would_solve_something_else_refuses():
    with pytest.raises(InputError, match="another version"):
        on_worker(Task(SMALL, OPTIONS), None, "the version of another release")
