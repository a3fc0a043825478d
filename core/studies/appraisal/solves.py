"""Runs an appraisal's solves on the scheduler, within its time limit."""

import math
import time
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.run import plan_key
from core.solver.method import Method
from core.solver.options import SolveOptions
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.options import Rules, Solve
from core.studies.scheduling.outcomes import Outcome
from core.studies.scheduling.scheduler import Scheduler
from core.studies.scheduling.work import Context, Work
from core.studies.today.plan import today_plan
from core.studies.today.tours import has_tours

LEAST_SECONDS = 0.5
"""A solve that gets less would only prepare itself, so fewer are made instead."""
MOST_STRETCH = 8
"""With time to spare, a solve gets up to this many times its usual iterations."""


class Job(NamedTuple):
    rules: Rules
    length: float
    """In short solves."""
    start: Plan | None = None
    seed: int = 0
    race: bool = True
    needed: bool = True
    """If not, it is left out when time is short."""


class Solves:
    def __init__(self, request: AppraisalRequest, scheduler: Scheduler) -> None:
        self._request, self._scheduler, self._began = request, scheduler, time.monotonic()
        self.phase, self._span = "", (0.0, 0.0)

    @property
    def fraction(self) -> float:
        start, end = self._span
        return start + (end - start) * self._scheduler.fraction

    def check(self) -> None:
        self._scheduler.check()

    def seconds_until(self, share: float) -> float:
        """Until this share of the time limit has passed."""
        return self._began + share * (self._request.time_limit or math.inf) - time.monotonic()

    def run(self, phase: str, jobs: Sequence[Job], until: float) -> Iterator[Outcome | None]:
        """In the order of the jobs, whichever ends first. They are to end at the share `until` of all the work."""
        self.phase, self._span = phase, (self.fraction, max(self.fraction, until))

        def prepare(index: int) -> Work[Outcome] | None:
            job, left = jobs[index], self.seconds_until(until)
            if left < LEAST_SECONDS and not job.needed:
                return None
            share = min(1.0, self._scheduler.pool.slots * job.length / sum(later.length for later in jobs[index:]))
            return self._work(job, max(left * share, LEAST_SECONDS))

        outcomes = {done.item: done.result for done in self._scheduler.run(range(len(jobs)), prepare)}
        return map(outcomes.get, range(len(jobs)))

    def todays_plan(self, scenario: Scenario, problem: Problem, until: float) -> Plan | None:
        """None if the table has no tours. Those without a known order of stops take a search."""
        if not has_tours(problem):
            return None
        request, self.phase = self._request, "Pricing today's tours"
        seconds = request.time_limit and max(self.seconds_until(until), LEAST_SECONDS)
        call = partial(_todays_plan, scenario, SolveOptions(seconds, request.short_iterations, request.seed))
        key = self._scheduler.key(scenario, "today", request.short_iterations, request.time_limit, request.seed)
        self._span = self.fraction, max(self.fraction, until)
        [done] = self._scheduler.run([key], lambda _: Work(call, key, Plan.from_dict))
        return done.result

    def _work(self, job: Job, seconds: float) -> Work[Outcome]:
        request, rules = self._request, job.rules
        stretch = MOST_STRETCH if request.time_limit and request.iterations is None else 1
        iterations = round(job.length * request.short_iterations * stretch)
        method = Method() if job.race else Method().without("race")
        seed = (request.seed * 1000 + job.seed) % 2**63
        options = SolveOptions(seconds if request.time_limit else None, iterations, seed, method=method)
        limits = sorted(rules.by_bike), None if rules.sites is None else sorted(rules.sites)
        parts = repr(sorted(rules.changes.items())), limits, iterations, request.time_limit, seed, job.race
        return Work(Solve(rules, options, job.start), self._scheduler.key(rules.scenario, parts, plan_key(job.start)))


def _todays_plan(scenario: Scenario, options: SolveOptions, context: Context) -> Plan:
    return today_plan(context.problem(scenario), options, should_stop=context.should_stop).plan
