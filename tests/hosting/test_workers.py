"""Real worker processes. They import this module to find their tasks."""

import ctypes
import os
import time
from functools import partial

import psutil
import pytest

from core.hosting import worker, worker_pool
from core.hosting.jobs import queue
from core.hosting.tasks import Live, SolveRequest, outcome, quick_job
from core.hosting.worker_pool import WorkerPool
from core.model.errors import InputError
from core.runs.store import Store
from core.solver.options import SolveOptions
from core.solver.result import Progress
from core.studies.scheduling.processes import WorkerProcess
from core.studies.scheduling.work import Context
from tests.studies import runs

PATIENCE = 120


def own_id(_):
    print("noise on standard output")
    return os.getpid()


def deaf(job):
    job.report(os.getpid())
    time.sleep(PATIENCE)


def obedient(job):
    job.report(os.getpid())
    while not job.should_stop():
        time.sleep(0.01)
    job.report("last")
    return "kept"


def greedy(_):
    hoard = [b"x" * 10**8 for _ in range(4)]
    time.sleep(PATIENCE)
    return len(hoard)


def faulty(_):
    ctypes.string_at(0)


def refusing(_):
    raise InputError("One.", "Two.")


def crashing(_):
    raise KeyError("a secret")


def niceness(_):
    return os.nice(0)


def standard_input_is_the_null_device(_):
    return os.path.samestat(os.fstat(0), os.stat(os.devnull)) and os.read(0, 1) == b""


@pytest.fixture(scope="module")
def pool():
    yield (pool := WorkerPool())
    for each in pool.idle:
        each.kill()


def submit(pool, task, owner="ann", **options):
    return queue().submit(owner, "solve", partial(pool.run, task, **options))


def ended(job):
    assert job.wait(PATIENCE)
    return job


def reported(job):
    deadline = time.monotonic() + PATIENCE
    while job.progress is None and time.monotonic() < deadline:
        assert not job.wait(0.02), job.error
    return job.progress


def test_a_worker_is_used_again_and_a_refusal_keeps_its_words(pool):
    first = ended(submit(pool, own_id)).result
    assert ended(submit(pool, refusing)).error == "One.\nTwo."
    assert ended(submit(pool, own_id)).result == first != os.getpid()


@pytest.mark.skipif(not hasattr(os, "nice"), reason="no priorities here")
def test_workers_give_way_to_pages(pool):
    assert ended(submit(pool, niceness)).result == min(os.nice(0) + worker.NICENESS, 19)


def test_no_worker_waits_on_standard_input(pool):
    """On Windows, that would hang its import of numpy."""
    assert ended(submit(pool, standard_input_is_the_null_device)).result is True
    process = WorkerProcess()
    try:
        process.start(lambda _: None)
        assert process.run(standard_input_is_the_null_device, Context(None)) is True
    finally:
        process.close()


def test_a_killed_worker_costs_one_job(pool):
    victim, bystander = submit(pool, deaf), submit(pool, obedient, "bob", stop_seconds=PATIENCE)
    assert reported(bystander) != reported(victim)
    psutil.Process(victim.progress).kill()
    assert "ended unexpectedly" in ended(victim).error and bystander.active
    bystander.stop()
    assert (ended(bystander).result, bystander.progress) == ("kept", "last")
    assert ended(submit(pool, own_id)).state == "done" and not pool.busy and len(pool.idle) == 1


@pytest.mark.parametrize(
    ("task", "message"), [(faulty, "ended unexpectedly"), (greedy, "more than the 300 MB"), (crashing, "reference")]
)
def test_a_fault_gets_a_message_and_the_next_job_runs(pool, monkeypatch, task, message):
    monkeypatch.setenv("MICROHUB_MAX_WORKER_MB", "300")
    error = ended(submit(pool, task)).error
    assert message in error and "secret" not in error
    assert ended(submit(pool, own_id)).state == "done"


def test_a_task_that_does_not_hear_stop_is_killed(pool):
    job = submit(pool, deaf, stop_seconds=0.1)
    process = reported(job)
    job.stop()
    assert (ended(job).state, job.result) == ("done", None) and not psutil.pid_exists(process)


def test_a_worker_ends_with_its_server():
    lone = worker_pool.Worker()
    lone.process.stdin.close()
    assert lone.process.wait(PATIENCE) == 0


def test_a_solve_that_is_killed_on_stop_keeps_its_last_plan(monkeypatch):
    from core.city.build import build_problem
    from core.solver.solve import solve

    plan = solve(build_problem(runs.SMALL), SolveOptions(iterations=50)).plan
    killed = Live(Progress(0.5, 2.0, 50, "searching", plan))
    monkeypatch.setattr("core.hosting.tasks.search_in_worker", lambda _, job, __: job.report(killed))
    run = ended(queue().submit("ann", "solve", SolveRequest(runs.SMALL, runs.OPTIONS).work)).result.run
    assert run.result.plan == plan and run.result.stopped and run.request is None
    assert [info.id for info in Store("ann").runs()] == [run.id]


def test_a_page_that_runs_again_finds_its_quick_job():
    first = quick_job("ann", "read", os.getpid, "file 1")
    assert quick_job("ann", "read", os.getpid, "file 1") is first
    assert outcome(first) != os.getpid()
    with pytest.raises(InputError, match="went wrong"):
        outcome(quick_job("ann", "read", partial(int, "x"), "file 2"))
