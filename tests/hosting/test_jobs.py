import gc
import threading
import weakref

import pytest

from core.config.environment import Settings
from core.hosting import jobs
from core.model.errors import InputError

PATIENCE = 30


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def queue(clock):
    yield jobs.JobQueue(Settings(solves_at_once=1, max_waiting=3, abandon_seconds=100, max_solve_seconds=90), clock)
    clock.now += 1000  # abandons whatever still runs


def until_stopped(job):
    while not job.should_stop():
        threading.Event().wait(0.002)
    return "best so far"


def finish(job):
    job.stop()
    assert job.wait(PATIENCE)


def test_a_job_reports_progress_and_its_result(queue):
    job = queue.submit("ann", "solve", lambda job: job.report(0.5) or 42)
    assert job.wait(PATIENCE)
    assert (job.state, job.progress, job.result) == ("done", 0.5, 42)


def test_visitors_see_their_place_and_move_up(queue):
    first, second, third = (queue.submit(owner, "solve", until_stopped) for owner in "abc")
    assert [job.place for job in (first, second, third)] == [0, 1, 2]
    finish(first)
    assert (first.result, first.stop_reason) == ("best so far", "asked")
    assert (third.place, second.state) == (1, "running")


def test_nobodys_second_job_goes_before_anothers_first(queue):
    queue.submit("ann", "solve", until_stopped)
    greedy = queue.submit("ann", "variant", until_stopped)
    newcomer = queue.submit("bob", "solve", until_stopped)
    assert (newcomer.place, greedy.place) == (1, 2)


def test_studies_do_not_hold_up_a_solve(queue):
    studies = [queue.submit(owner, "study", until_stopped, lane="study") for owner in "ab"]
    assert queue.submit("c", "solve", lambda job: 1).wait(PATIENCE)
    assert [job.state for job in studies] == ["running", "waiting"]


def test_a_full_line_refuses_newcomers_but_lets_the_waiting_change_their_mind(queue):
    *_, last = (queue.submit(owner, "solve", until_stopped) for owner in "abcd")
    with pytest.raises(InputError, match="queue is full"):
        queue.submit("e", "solve", until_stopped)
    again = queue.submit("d", "solve", until_stopped)
    assert (last.state, again.place) == ("cancelled", 3)


def test_only_the_owner_finds_a_job(queue):
    job = queue.submit("ann", "solve", until_stopped, request="her scenario")
    assert queue.find("ann", "solve") is job
    assert queue.find("bob", "solve") is None


def test_abandoned_jobs_end_and_watched_ones_go_on(queue, clock):
    running, waiting, watched = (queue.submit(owner, "solve", until_stopped) for owner in "abc")
    clock.now = 60
    queue.heartbeat("c")
    clock.now = 120
    assert running.wait(PATIENCE) and waiting.wait(PATIENCE)
    assert (running.stop_reason, running.result) == ("abandoned", "best so far")
    assert (waiting.state, waiting.result) == ("cancelled", None)
    assert (watched.place, watched.state) == (0, "running")


def test_a_job_far_beyond_its_forecast_is_cut_short(queue, clock):
    job = queue.submit("ann", "solve", until_stopped)
    for now in (90, 180, 271):
        assert job.active
        clock.now = now
        queue.heartbeat("ann")
    assert job.wait(PATIENCE)
    assert job.stop_reason == "overran"


def test_a_crash_frees_the_slot_and_tells_a_stranger_no_detail(queue):
    crashed = queue.submit("ann", "solve", lambda job: open("/no/such/secret").close())
    following = queue.submit("bob", "solve", lambda job: 1)
    assert following.wait(PATIENCE)
    assert crashed.state == "failed"
    assert crashed.id in crashed.error and "secret" not in crashed.error


def test_bad_input_keeps_its_message(queue):
    def work(job):
        raise InputError("No site can open.")

    job = queue.submit("ann", "solve", work)
    assert job.wait(PATIENCE)
    assert job.error == "No site can open."


def test_results_that_nobody_collects_are_freed(queue, clock):
    results = []
    for visitor in range(2 * jobs.KEEP_FINISHED):
        job = queue.submit(str(visitor), "solve", lambda job: Clock())
        assert job.wait(PATIENCE)
        results.append(weakref.ref(job.result))
    del job

    def held():
        for thread in threading.enumerate():
            if thread.name == "solve":
                thread.join(PATIENCE)
        gc.collect()
        return sum(result() is not None for result in results)

    assert held() == jobs.KEEP_FINISHED
    clock.now = jobs.KEEP_FINISHED_SECONDS + 1
    queue.heartbeat("anyone")
    assert held() == 0
