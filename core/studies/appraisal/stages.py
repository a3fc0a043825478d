"""The stages of an appraisal. Each adds plans to the pool, and the findings get surer with each."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.kpis import kpis
from core.model.problem import Problem
from core.model.support import unsupported
from core.solver.reasons.explain import explained
from core.studies.appraisal.adaptation import Adaptation, Attempt
from core.studies.appraisal.batch import SUPPORTED
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.inputs import Input, Point, draws
from core.studies.appraisal.offer import offer_notes
from core.studies.appraisal.option_set import OptionSet
from core.studies.appraisal.options import BIKES, E_VANS, MIX, REPLANNED, TODAY, VANS
from core.studies.appraisal.peak import peak_days
from core.studies.appraisal.result import Cost, Findings, OptionResult
from core.studies.appraisal.sensitivity import Curves, GridPoints
from core.studies.appraisal.solves import Job, Solves
from core.studies.appraisal.zone import Zone
from core.studies.noise import ENOUGH, Stat, difference
from core.studies.scheduling.work import Context
from core.studies.today.limits import exceeded_limits, limits_note
from core.studies.today.tours import today_notes

FIRST, ANCHORED, MIXED, MENDED, CHECKED, CLOSED = 0.08, 0.42, 0.55, 0.82, 0.86, 0.88
"""The shares of the work, and of a time limit, at which the stages end."""
STATED_LENGTH, DRAW_LENGTH = 2.0, 1.5
"""In short solves."""
MIX_LENGTH = 3.0
"""A shorter solve would race no plan that shares the orders between vans and bikes against vans alone."""
ROUNDS, MENDED_IN_A_ROUND = 5, 6
BREAK_EVENS_CHECKED = 3
MOST_GAP_ROUNDS = 6
SPARE_HOURS = 0.2
"""The longest replanned day moves with each draw, so a plan that only just keeps it would be valid in no other."""
TODAY_SHARE, END = 0.03, 0.96


def appraise(
    request: AppraisalRequest, context: Context, problem: Problem, zone: Zone, inputs: Sequence[Input], solves: Solves
) -> Iterator[Findings]:
    """Ever surer findings, of which the last are complete. `problem` is that of the day which is appraised."""
    if keys := unsupported(problem, SUPPORTED):
        raise InputError(f"An appraisal does not support {', '.join(keys)}. Leave that out.")
    today = solves.todays_plan(request.scenario_on(), problem, TODAY_SHARE)
    options = OptionSet(context, request.scenario_on(), problem, zone, inputs, today)
    notes = tuple(_notes(request, options))
    for findings in Stages(options, solves, draws(inputs, request.draws, request.seed)).findings():
        yield (findings := replace(findings, notes=notes))
    if request.peak_day:
        scenario = request.scenario_on(request.peak_day)
        busiest = context.problem(scenario)
        peak = OptionSet(
            context, scenario, busiest, zone, (), solves.todays_plan(scenario, busiest, CLOSED + TODAY_SHARE)
        )
        peaks = peak_days(solves, peak, {name: found.plan for name, found in findings.options.items()}, END)
        findings = replace(findings, options={n: replace(o, peak=peaks.get(n)) for n, o in findings.options.items()})
    yield replace(findings, complete=True)


def _notes(request: AppraisalRequest, options: OptionSet) -> Iterator[str]:
    problem = options.problem
    yield from offer_notes(request.scenario)
    if len(request.days) > 1:
        which = "" if request.scenario.customers.day else ", which is of median size"
        yield f"Of {len(request.days):,} days, this is day {request.day}{which}. A year consists of such days here."
    yield from problem.notes
    if options.todays_plan:
        yield from today_notes(problem)
        if limits := exceeded_limits(problem, evaluate(problem, options.todays_plan)):
            yield " ".join([limits_note(limits), *(limit.text for limit in limits)])
    if any(map(problem.scenario.is_fitted, problem.scenario.calibration.values)):
        yield problem.scenario.calibration.basis


class Stages:
    def __init__(self, options: OptionSet, solves: Solves, draws: Sequence[Point]) -> None:
        self._options, self._solves, self._draws = options, solves, draws
        self._pool, self._adaptation = options.pool, Adaptation(options)
        self._curves = Curves(options.inputs, self._cost)
        self._seeds = defaultdict[int, list[int]](list)
        """By seed, the plans that it found afresh for the stated inputs."""
        self._servable = 0
        """The fewest orders that any option leaves unserved."""
        self._results: dict[tuple[str, int], OptionResult] = {}
        self._problems: list[str] = []

    def findings(self) -> Iterator[Findings]:
        """A first answer for the stated inputs, then one with the draws, and last the whole."""
        options, stated = self._options, self._options.stated
        first = [name for name in options.searched if name != MIX]
        self._solve("Planning each option", [Attempt(name, stated) for name in first], FIRST, [stated])
        # The first answer need not wait for the options that can borrow a plan.
        lacking = [name for name in (MIX, E_VANS) if name in options.names and self._cost(name, stated) is None]
        self._solve("Planning each option", [Attempt(name, stated) for name in lacking], FIRST, [stated])
        if not (self._pool.plans and self._pool.best(VANS, stated)):
            raise InputError("Vans alone have no plan, so there is nothing to compare with.", *self._problems[:1])
        yield self._findings(())

        self._pool.price(self._draws, self._solves.check)
        points = [stated, *self._draws, *self._curves.points]
        seeded = dict.fromkeys([*options.searched, *lacking], STATED_LENGTH) | {MIX: MIX_LENGTH}
        seeds = [Attempt(MIX, stated)] * (MIX not in lacking)
        seeds += [Attempt(name, stated, seeded[name], seed=seed) for seed in range(1, ENOUGH) for name in seeded]
        if REPLANNED in options.names:  # Today's plan is the pool's first, and may be hard to beat.
            seeds.append(Attempt(REPLANNED, stated, start=0, race=False))
        anchors = self._adaptation.anchors(self._draws, DRAW_LENGTH)
        self._solve("Planning for the ranges", seeds + anchors, ANCHORED, points, needed=len(seeds))
        self._close_gaps(points, ANCHORED)
        mixes = self._adaptation.close_calls(self._draws, MIX_LENGTH)
        self._solve("Sharing the orders between vans and bikes", mixes, MIXED, points, needed=0)
        yield self._findings(self._draws)

        for number in range(1, ROUNDS + 1):
            self._curves.refine()
            self._pool.price(points := [stated, *self._draws, *self._curves.points], self._solves.check)
            misses = self._adaptation.for_near_misses(points, MENDED_IN_A_ROUND, DRAW_LENGTH)
            until = MIXED + (MENDED - MIXED) * number / ROUNDS
            self._solve("Adapting the plans to the draws", misses, until, points, needed=0)
        evens = self._curves.add_break_evens(BREAK_EVENS_CHECKED)
        self._pool.price(evens, self._solves.check)
        grid = GridPoints(options.inputs, self._curves.sensitivities())
        points = [*points, *evens, *grid.points]
        checks = [self._from_the_best(name, point) for point in evens for name in (VANS, BIKES)]
        self._solve("Checking the break-evens", checks, CHECKED, points, needed=0)
        self._close_gaps(points, CLOSED)
        found = self._findings(self._draws)
        yield replace(
            found, sensitivities=self._curves.sensitivities(), grid=grid.grid(list(found.options), self._cost)
        )

    def _from_the_best(self, option: str, point: Point) -> Attempt:
        best = self._pool.best(option, point)
        return Attempt(option, point, DRAW_LENGTH, best.plan if best else None)

    def _close_gaps(self, points: Sequence[Point], until: float) -> None:
        for _ in range(MOST_GAP_ROUNDS):
            if not (attempts := self._adaptation.for_gaps(points)):
                return
            self._solve("Planning for the heaviest draws", attempts, until, points)

    def _solve(
        self, phase: str, attempts: Sequence[Attempt], until: float, points: Sequence[Point], needed: int | None = None
    ) -> None:
        """Adds the plans to the pool, and prices them at the points. The first `needed` are made whatever the time."""
        pool, stated = self._pool, self._options.stated
        jobs = [
            Job(
                self._options.rules(option, point, SPARE_HOURS * (point != stated)),
                length,
                None if start is None else pool.plans[start],
                seed,
                race,
                needed is None or index < needed,
            )
            for index, (option, point, length, start, seed, race) in enumerate(attempts)
        ]
        for attempt, outcome in zip(attempts, self._solves.run(phase, jobs, until), strict=True):
            if outcome and outcome.plan:
                index = pool.add(outcome.plan, attempt.point)
                if attempt.point == stated and attempt.start is None:
                    self._seeds[attempt.seed].append(index)
            elif outcome:
                self._problems.append(outcome.reason)
        if pool.plans:
            pool.price(points, self._solves.check)
            found = (pool.best(name, stated) for name in self._options.names if name != TODAY)
            self._servable = min((best.unserved for best in found if best), default=0)

    def _cost(self, option: str, point: Point) -> Cost:
        best = self._pool.best(option, point) if self._pool.plans else None
        return best.cost if best and best.unserved <= self._servable else None

    def _findings(self, draws: Sequence[Point]) -> Findings:
        options, results = self._options, {}
        for name in options.names:
            if best := self._pool.best(name, options.stated):
                results[name] = replace(
                    self._result(name, best.plan),
                    comparable=best.unserved <= self._servable,
                    noise=self._noise(name),
                    draws=tuple(self._cost(name, point) for point in draws),
                )
        by_bike = tuple(sorted(options.rules(BIKES, options.stated).by_bike))
        values = tuple(tuple(value or 0.0 for value in point) for point in draws)
        inside = sum(map(bool, options.zone.holds(options.problem)))
        return Findings(results, tuple(options.inputs), options.zone.text, inside, by_bike, draws=values)

    def _noise(self, option: str) -> float | None:
        """From what each seed alone would have found for the option and for vans. Today's tours have none."""
        by_seed = []
        for name in (VANS, VANS if option == TODAY else option):
            costs = self._pool.costs(name, self._options.stated)
            served = [
                [p for p in plans if costs.valid[p] and self._pool.unserved[p] <= self._servable]
                for plans in self._seeds.values()
            ]
            by_seed.append([float(costs.cost[plans].min()) for plans in served if plans])
        return difference(*map(Stat.of, by_seed)).margin if min(map(len, by_seed)) >= ENOUGH else None

    def _result(self, option: str, index: int) -> OptionResult:
        if (option, index) not in self._results:
            options, problem = self._options, self._options.problems[option]
            if option == TODAY and options.todays_plan:
                plan, evaluation = options.todays_plan, evaluate(problem, options.todays_plan)
            else:
                plan, evaluation = self._pool.plan_for(option, index, problem)
                assert evaluation.feasible, f"the pool took an invalid plan for {option}: {evaluation.violations[0]}"
                plan, evaluation = explained(problem, plan, evaluation)
            tours, (km, minutes) = evaluation.tours, options.zone.traffic(problem, evaluation)
            self._results[option, index] = OptionResult(
                name=option,
                plan=replace(plan, cost=evaluation.cost),
                kpis=kpis(evaluation),
                comparable=True,
                changes=dict(options.rules(option, options.stated).changes),
                vehicles=dict(Counter(tour.vehicle.name for tour in tours)),
                paid_hours=sum(tour.paid_hours for tour in tours),
                mean_hours=sum(tour.hours for tour in tours) / max(len(tours), 1),
                zone_km=km,
                zone_kerbside_minutes=minutes,
            )
        return self._results[option, index]
