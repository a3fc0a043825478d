"""The options of one day, set up: their rules at any inputs, and the pool of their plans."""

from collections.abc import Sequence
from functools import cached_property

from core.construction.reachability import preprocess
from core.model.evaluator import evaluate
from core.model.plan import Plan
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.studies.appraisal.inputs import Input, Point, changes_at, point_with
from core.studies.appraisal.options import (
    BIKES,
    E_VANS,
    MIX,
    REPLANNED,
    TITLES,
    TODAY,
    VANS,
    Rules,
    Today,
    option_changes,
)
from core.studies.appraisal.plan_pool import PlanPool
from core.studies.appraisal.zone import Zone
from core.studies.scheduling.work import Context


class OptionSet:
    def __init__(
        self,
        context: Context,
        scenario: Scenario,
        problem: Problem,
        zone: Zone,
        inputs: Sequence[Input],
        today: Plan | None,
    ) -> None:
        """`problem` is the `scenario` as it stands, and `today` its tours as they were driven."""
        self.context, self.scenario, self.problem, self.zone = context, scenario, problem, zone
        self.inputs, self.todays_plan, self.stated = inputs, today, point_with(inputs, {})
        driven = evaluate(problem, today).tours if today else ()
        self._today = Today(frozenset(t.vehicle.name for t in driven), frozenset(t.site for t in driven if t.site))
        self._mean_hours = sum(tour.hours for tour in driven) / len(driven) if driven else 0.0
        absent = set() if driven else {TODAY, REPLANNED}
        if option_changes(E_VANS, scenario) == option_changes(VANS, scenario):
            absent.add(E_VANS)
        self.names = [name for name in TITLES if name not in absent]
        self.problems = {name: self.rules(name, self.stated).problem(context) for name in self.names}
        """At the inputs as stated."""

    @cached_property
    def pool(self) -> PlanPool:
        today = self.todays_plan if TODAY in self.names else None
        return PlanPool(self.context, self.problem, self.inputs, self.problems, today)

    def rules(self, option: str, point: Point, spare_hours: float = 0.0) -> Rules:
        """Away from the stated inputs, the pool must have priced the point. `spare_hours` shorten replanned days."""
        drawn = changes_at(self.inputs, point)
        hours = self._mean_hours if point == self.stated else self.pool.mean_hours_today(point)
        changes = drawn | option_changes(option, self.scenario.with_changes(drawn), self._today, hours - spare_hours)
        if option == BIKES:
            return Rules(self.scenario, changes, self._by_bike)
        return Rules(self.scenario, changes, sites=self._today.sites or None if option == REPLANNED else None)

    @cached_property
    def _by_bike(self) -> frozenset[str]:
        lifted = Rules(self.scenario, option_changes(BIKES, self.scenario)).problem(self.context)
        return within_bike_reach(lifted, self.zone)

    @property
    def searched(self) -> list[str]:
        """The options that need plans of their own. Electric vans mostly drive the same tours as others."""
        return [name for name in (VANS, BIKES, MIX, REPLANNED) if name in self.names]


def within_bike_reach(problem: Problem, zone: Zone) -> frozenset[str]:
    """The ids of the orders in the zone that some bike can serve."""
    able = preprocess(problem).by_bike[problem.first_customer :]
    return frozenset(
        c.id for c, inside, can in zip(problem.customers, zone.holds(problem), able, strict=True) if inside and can
    )
