"""The figures that follow from the options' costs: the steps from today, payback, and what a city pays or asks."""

from itertools import pairwise
from typing import NamedTuple

from core.model.settings.appraisal import AppraisalSettings
from core.studies.appraisal.options import BIKES, E_VANS, MIX, REPLANNED, TODAY, VANS
from core.studies.appraisal.result import Findings

LEAST_AVOIDED = 0.05
_STEPS = {REPLANNED: "Better routes", VANS: "Longer days", MIX: "Sites and bikes"}


class Step(NamedTuple):
    """From one option to the next, in euros a day."""

    label: str
    before: str
    after: str
    change: float
    is_finding: bool


def steps(findings: Findings) -> list[Step]:
    """From today by way of better routes and longer days to sites, so that bikes get no credit for the first two."""
    options = findings.options
    chain = [name for name in (TODAY, REPLANNED, VANS, MIX) if name in options and options[name].comparable]
    found = []
    for before, after in pairwise(chain):
        change, is_finding = options[after].cost - options[before].cost, findings.is_finding(after, before)
        label = _STEPS[after]
        if is_finding and change > 0 and after != MIX:  # Neither better routes nor longer days can cost more.
            label = "New routes" if before == TODAY else "Routes for the scenario's own vans"
        elif after == VANS and before == TODAY:
            label = "Better routes and longer days"
        if after == VANS and options[VANS].vehicles.keys() != options[before].vehicles.keys():
            label += ", with other vehicles"
        found.append(Step(label, before, after, change, is_finding))
    return found


def saving(findings: Findings, option: str, baseline: str = VANS) -> float | None:
    """A day, and negative if it costs more. It is 0 within the search's noise, and None if they cannot be compared."""
    one, other = findings.options.get(option), findings.options.get(baseline)
    if not (one and other and one.comparable and other.comparable):
        return None
    return other.cost - one.cost if option != baseline and findings.is_finding(option, baseline) else 0.0


def payback_years(findings: Findings, option: str, settings: AppraisalSettings) -> float | None:
    """Until an option with sites has saved the one-off cost against vans. None if it never does, or has no sites."""
    saved = saving(findings, option) or 0.0
    return (
        settings.one_off_cost / (saved * settings.days_per_year)
        if saved > 0 and findings.options[option].kpis.sites
        else None
    )


def ban_cost(findings: Findings, *, electric_allowed: bool = False) -> float | None:
    """What the operator pays more a day than for the best free plan, if the zone bans vans, or only diesel ones.

    Electric vans are priced for the whole area, which is more than such a ban asks.
    """
    whole = [found for name, found in findings.options.items() if name in (VANS, MIX) and found.comparable]
    free = min(whole, key=lambda found: found.cost, default=findings.vans).name
    allowed = (saving(findings, name, free) for name in [BIKES] * bool(findings.by_bike) + [E_VANS] * electric_allowed)
    return min((max(-saved, 0.0) for saved in allowed if saved is not None), default=None)


def subsidy_per_order(findings: Findings) -> float | None:
    """For each order that goes by bike, so that bikes in the zone cost as much as vans. It is 0 if they need none."""
    if (saved := saving(findings, BIKES)) is None or not (orders := findings.options[BIKES].orders_by_bike):
        return None
    return max(-saved, 0.0) / orders


def price_per_tonne(findings: Findings, option: str) -> float | None:
    """What a tonne of CO₂ avoided costs, against vans and without any CO₂ price. None if it avoids none."""
    if (saved := saving(findings, option)) is None:
        return None
    own, vans = findings.options[option].kpis, findings.vans.kpis
    # Plans of equal cost differ in their km, so a few percent of CO₂ may be chance.
    if (avoided := vans.co2_kg - own.co2_kg) <= LEAST_AVOIDED * vans.co2_kg:
        return None
    return 1000 * (vans.co2_cost - own.co2_cost - saved) / avoided
