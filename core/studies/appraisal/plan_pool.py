"""All plans found so far, and what each costs under each option at any inputs.

A plan counts for every option whose rules allow it. So the options stay nested, and a solve for one helps the others.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from core.city.build import tables
from core.city.demand.what_ifs import changed_sites
from core.construction.timetable import Handovers, handovers_of, retimed
from core.model.evaluation import Evaluation, Rule
from core.model.evaluator import evaluate
from core.model.metric import Floats
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.tolerances import LATE_TOLERANCE
from core.search.problem_data import Flags, ProblemData
from core.studies.appraisal.batch import Batch, Priced
from core.studies.appraisal.inputs import Input, Point, changes_at
from core.studies.appraisal.options import E_VANS, EXTRA_HOURS, REPLANNED, TODAY, option_changes
from core.studies.scheduling.work import Context

_BY_NUMBERS = frozenset({
    Rule.TIME_WINDOW, Rule.HAND_OVER, Rule.SHIFT, Rule.MAX_HOURS, Rule.BREAK, Rule.RANGE,
    Rule.VEHICLE_CAPACITY, Rule.SITE_CAPACITY, Rule.PAYLOAD, Rule.ORDER_SIZE,
})  # fmt: skip
"""Whether these hold depends on the inputs. A plan that breaks any other rule of an option never counts for it."""
_OF_VEHICLES = ("vehicles.", "truck.", "bike.", "co2_price", "sites.handling_cost")
_OF_SITE_PRICES = ("sites.mobile_cost_factor", "sites.stationary_cost_factor")


class Costs(NamedTuple):
    """Of every plan, under one option at one point. The cost is infinite where the option's rules forbid the plan."""

    cost: Floats
    valid: Flags
    overrun: Floats
    minutes: Floats


class Choice(NamedTuple):
    plan: int
    unserved: int
    cost: float


class _Row(NamedTuple):
    """The plans' prices at one point."""

    usual: Priced
    own: dict[str, Priced]
    """Of the options under which a plan has other times or prices."""
    site_costs: Floats
    batches: int
    """How many of the pool's batches it covers."""


class PlanPool:
    def __init__(
        self,
        context: Context,
        base: Problem,
        inputs: Sequence[Input],
        problems: Mapping[str, Problem],
        today: Plan | None,
    ) -> None:
        """`problems` holds each option's, at the inputs as stated. Today's plan becomes the first of the pool."""
        self._context, self._base, self._inputs, self._problems = context, base, inputs, problems
        self._listed_sites = tables(base.scenario, context.streets)[1]
        self.plans: list[Plan] = []
        self.unserved: list[int] = []
        self._opens: dict[str, Floats] = {option: np.empty((0, len(base.sites) + 1)) for option in problems}
        """[option][plan, site]: which sites are paid for, or NaN if the option does not allow the plan."""
        self._batches: list[Batch] = []
        self._rows: dict[Point, _Row] = {}
        self._tours_today = len(today.vehicles) if today else 0
        self._waiting: list[Evaluation] = []
        self._handovers: list[Handovers] = []
        """Of each plan, at the inputs that it was made for."""
        if today:
            self.add(today)

    def add(self, plan: Plan, made_for: Point | None = None) -> int:
        """Its index. It has costs after the next `price`. By default it was made for the inputs as stated."""
        # Starts and breaks follow from the routes, unless trucks and bikes wait for each other.
        on_arrival, routes = self._base.on_arrival, plan.routes_only()
        if (plan := replace(plan, cost=None) if on_arrival else routes) in self.plans:
            return self.plans.index(plan)
        for option, problem in self._problems.items():
            opens = np.full(len(problem.sites) + 1, np.nan)  # The last is there for a problem without sites.
            if (option == TODAY and not self.plans) or (option != TODAY and _may_suit(problem, plan)):
                found = evaluate(problem, _in_use(problem, routes))
                if option == TODAY or all(violation.rule in _BY_NUMBERS for violation in found.violations):
                    opened = {entry.site.id for entry in found.open_sites}
                    opens = np.array([*(site.id in opened for site in problem.sites), 0], float)
            self._opens[option] = np.vstack([self._opens[option], opens])
        self._waiting.append(evaluate(self._problem_at(made_for) if on_arrival and made_for else self._base, plan))
        self._handovers.append(handovers_of(self._waiting[-1]))
        self.unserved.append(len(plan.unserved))
        self.plans.append(plan)
        return len(self.plans) - 1

    def price(self, points: Iterable[Point], check: Callable[[], None]) -> None:
        """Brings these points up to date. `check` is called for each."""
        if self._waiting:
            self._batches.append(Batch(self._base, self._waiting))
            self._waiting = []
        for point in points:
            row = self._rows.get(point)
            if batches := self._batches[row.batches if row else 0 :]:
                check()
                self._rows[point] = self._extended_row(row, batches, self._problem_at(point))

    def _extended_row(self, row: _Row | None, batches: Sequence[Batch], problem: Problem) -> _Row:
        data, own = ProblemData(problem), dict[str, ProblemData]()
        usual = _extended(row.usual if row else None, batches, data)
        if E_VANS in self._problems:
            scenario = problem.scenario.with_changes(option_changes(E_VANS, problem.scenario))
            own[E_VANS] = ProblemData(problem.with_figures(scenario, problem.sites))
        if REPLANNED in self._problems and data.problem.timetabled:  # A limit on the hours may move the breaks.
            own[REPLANNED] = data
            for limit in (data.vehicles.max_minutes, data.vehicles.max_unbroken_minutes):
                np.minimum(limit, 60 * (self._mean_hours(usual) + EXTRA_HOURS), out=limit)
        priced = {name: _extended(row.own[name] if row else None, batches, each) for name, each in own.items()}
        return _Row(usual, priced, np.array([*(site.cost for site in problem.sites), 0.0]), len(self._batches))

    def _mean_hours(self, usual: Priced) -> float:
        return float(usual.minutes[0]) / 60 / self._tours_today if self._tours_today else 0.0

    def costs(self, option: str, point: Point) -> Costs:
        row = self._rows[point]
        cost, valid, overrun, minutes, longest = row.own.get(option, row.usual)
        cost = np.nan_to_num(cost + self._opens[option][: len(cost)] @ row.site_costs, nan=np.inf)
        if option == REPLANNED and option not in row.own:
            beyond = np.maximum(longest - 60 * (self.mean_hours_today(point) + EXTRA_HOURS), 0)
            valid, overrun = valid & (beyond <= LATE_TOLERANCE), overrun + beyond / np.maximum(longest, 1)
        return Costs(cost, (valid | (option == TODAY)) & (cost < np.inf), overrun, minutes)

    def best(self, option: str, point: Point) -> Choice | None:
        """The valid plan that serves the most at the least cost."""
        costs = self.costs(option, point)
        choices = (Choice(i, self.unserved[i], float(costs.cost[i])) for i in np.flatnonzero(costs.valid).tolist())
        return min(choices, key=lambda choice: (choice.unserved, choice.cost), default=None)

    def mean_hours_today(self, point: Point) -> float:
        return self._mean_hours(self._rows[point].usual)

    def plan_for(self, option: str, index: int, problem: Problem) -> tuple[Plan, Evaluation]:
        """With the sites that this option pays for, and timed for `problem`, which is the option's at some point."""
        sites = zip(self._base.sites, self._opens[option][index], strict=False)
        plan = replace(self.plans[index], open_sites=tuple(site.id for site, opens in sites if opens))
        return retimed(problem, plan, self._handovers[index])

    def _problem_at(self, point: Point) -> Problem:
        """Most inputs leave the places as they are, and measuring distances anew would take longer than all else."""
        base, changes = self._base, changes_at(self._inputs, point)
        scenario = base.scenario.with_changes(changes)
        if all(key.startswith(_OF_VEHICLES + _OF_SITE_PRICES) for key in changes):
            priced = changed_sites(self._listed_sites, scenario.sites)
            sites = tuple(replace(site, cost=new.cost) for site, new in zip(base.sites, priced, strict=True))
            return base.with_figures(scenario, sites)
        built = self._context.problem(scenario)
        moved = (
            scenario.distances != base.scenario.distances
            or (built.lat != base.lat).any()
            or (built.lon != base.lon).any()
        )
        return built if moved else replace(base, scenario=scenario, customers=built.customers, sites=built.sites)


def _extended(known: Priced | None, batches: Sequence[Batch], data: ProblemData) -> Priced:
    parts = [*([known] if known else []), *(batch.price(data) for batch in batches)]
    return Priced(*map(np.concatenate, zip(*parts, strict=True)))


def _may_suit(problem: Problem, plan: Plan) -> bool:
    """A quick test that spares most evaluations that would fail."""
    closed = {site.id for site in problem.sites if site.status == "closed"}
    return not any(bike.site in closed for bike in plan.of("bike"))


def _in_use(problem: Problem, plan: Plan) -> Plan:
    """Without the idle sites that another option had to pay for, and with those that this one must."""
    if problem.stationary_count is not None:
        return plan
    used = {bike.site for bike in plan.of("bike")}
    return replace(plan, open_sites=tuple(s.id for s in problem.sites if s.id in used or s.status == "open"))
