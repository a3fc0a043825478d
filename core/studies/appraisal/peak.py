"""The options on the busiest day, each with the sites that it chose for the usual one."""

from collections.abc import Mapping
from dataclasses import replace

from core.model.evaluator import evaluate
from core.model.kpis import Kpis, kpis
from core.model.plan import Plan
from core.studies.appraisal.option_set import OptionSet, within_bike_reach
from core.studies.appraisal.options import BIKES, TODAY, Rules
from core.studies.appraisal.result import Peak
from core.studies.appraisal.solves import Job, Solves

LENGTH = 2.0
_PHASE = "Planning the peak day"


def peak_days(solves: Solves, peak: OptionSet, plans: Mapping[str, Plan], until: float) -> dict[str, Peak]:
    """`peak` holds the options of that day, and `plans` their plans for the usual one."""
    rules = {
        name: _on_sites(peak, name, plans[name].open_sites) for name in peak.names if name in plans.keys() - {TODAY}
    }
    outcomes = dict(zip(rules, solves.run(_PHASE, [Job(each, LENGTH) for each in rules.values()], until), strict=True))
    found = {name: _peak(outcome.kpis) for name, outcome in outcomes.items() if outcome and outcome.kpis}
    if (
        (bikes := outcomes.get(BIKES))
        and bikes.plan
        and (left := {e.id for e in bikes.plan.unserved} & rules[BIKES].by_bike)
    ):
        # What the sites cannot take goes by van, as it would in practice.
        eased = replace(rules[BIKES], by_bike=rules[BIKES].by_bike - left)
        [outcome] = solves.run(_PHASE, [Job(eased, LENGTH, bikes.plan)], until)
        if outcome and outcome.kpis:
            found[BIKES] = _peak(outcome.kpis, len(left))
    if peak.todays_plan:
        found[TODAY] = _peak(kpis(evaluate(peak.problem, peak.todays_plan)))
    return found


def _on_sites(peak: OptionSet, option: str, sites: tuple[str, ...]) -> Rules:
    """They are paid for, whether or not the day's plan uses them."""
    rules = Rules(
        peak.scenario, {**peak.rules(option, peak.stated).changes, "sites.force_open": sites}, sites=frozenset(sites)
    )
    by_bike = within_bike_reach(rules.problem(peak.context), peak.zone) if option == BIKES else frozenset()
    return replace(rules, by_bike=by_bike)


def _peak(figures: Kpis, overflow: int = 0) -> Peak:
    return Peak(figures.cost, figures.trucks, figures.bikes, figures.unserved, overflow)
