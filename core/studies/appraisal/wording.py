"""An appraisal's findings in sentences. A difference within the search's noise is never worded as one."""

from collections.abc import Mapping

from core.model.kpis import KpiSpec
from core.model.scenario import Scenario
from core.studies.appraisal.economics import steps
from core.studies.appraisal.options import BIKES, E_VANS, MIX, REPLANNED, TODAY, VANS
from core.studies.appraisal.result import Cost, Findings, Sensitivity
from core.util.text import counted

_EUROS = KpiSpec("", "€")
_SUBJECTS = {
    REPLANNED: "today's vehicles with new routes",
    VANS: "vans alone",
    E_VANS: "electric vans",
    MIX: "vans with sites and bikes where they pay",
}


def yearly(daily: float, scenario: Scenario) -> str:
    """To three digits, since more would claim too much."""
    return _EUROS.format(float(f"{daily * scenario.appraisal.days_per_year:.3g}"), units=scenario.geographic)


def answer(findings: Findings, scenario: Scenario) -> tuple[str, str]:
    """The cheapest option with the yearly difference and its range; then how often that holds, and on what."""
    if findings.vans.noise is None and not findings.complete:
        return _first_estimate(findings, scenario)
    if not findings.vans.comparable:
        unserved = counted(findings.vans.kpis.unserved, "order")
        served_by = _capital(_subject(findings, findings.cheapest))
        return f"Vans alone leave {unserved} unserved, so costs cannot be compared with theirs.", (
            f"{served_by} are the cheapest option that serves more."
        )
    if (cheapest := findings.cheapest) == VANS:
        share = findings.cheaper_share(*(name for name in findings.options if name not in (TODAY, VANS)))
        held = None if share is None else 1 - share
        return _no_case(findings, scenario), _sureness(findings, "No option undercuts vans", held)
    first = f"{_capital(_subject(findings, cheapest))} are cheapest: {_difference(findings, cheapest, scenario)}."
    return first, _sureness(findings, "They undercut vans", findings.cheaper_share(cheapest))


def estimate(findings: Findings, costs: Mapping[str, Cost], scenario: Scenario) -> str:
    """The answer for other inputs, from the costs that the grid gives there."""
    if (vans := costs.get(VANS)) is None:
        return "No plan of vans alone that was found serves all orders at these values. Solve to find out."
    gaps = {name: cost - vans for name, cost in costs.items() if cost is not None and name not in (TODAY, VANS)}
    clear = {name: gap for name, gap in gaps.items() if abs(gap) > findings.margin(name)}
    if (best := min(clear, key=lambda name: round(clear[name], 2), default=None)) and clear[best] < 0:
        less = f"{yearly(-clear[best], scenario)} a year less than vans alone"
        return f"{_capital(_subject(findings, best))} would be cheapest: {less}."
    bikes = _subject(findings, BIKES)
    if BIKES in clear:
        return f"Vans alone would be cheapest, and {bikes} would cost {yearly(clear[BIKES], scenario)} a year more."
    return "No option would be cheaper than vans alone, beyond the search's noise."


def _first_estimate(findings: Findings, scenario: Scenario) -> tuple[str, str]:
    second = "It rests on one short search for each option, so a few percent may be noise; the ranges follow."
    bikes, vans = findings.options.get(BIKES), findings.vans
    if not (bikes and bikes.comparable and vans.comparable):
        return (
            f"A first estimate: vans alone cost {yearly(vans.cost, scenario)} a year, and {_no_bikes(findings)}.",
            second,
        )
    costs = f"{yearly(bikes.cost, scenario)} a year, against {yearly(vans.cost, scenario)} for vans alone"
    return f"A first estimate: {_subject(findings, BIKES)} cost {costs}.", second


def _no_case(findings: Findings, scenario: Scenario) -> str:
    vans = findings.vans
    close = any(o.comparable and o.cost < 0.999 * vans.cost for o in findings.options.values() if o.name != TODAY)
    lead = "no option is cheaper than vans alone beyond the search's noise" if close else "vans alone are cheapest"
    if not ((bikes := findings.options.get(BIKES)) and bikes.comparable and bikes.orders_by_bike):
        return f"There is no cost case for bikes: {lead}, and {_no_bikes(findings)}."
    rest = f"{_subject(findings, BIKES)} cost {_difference(findings, BIKES, scenario, than='')}"
    return f"There is no cost case for bikes at the inputs as stated: {lead}, and {rest}."


def _no_bikes(findings: Findings) -> str:
    if (bikes := findings.options.get(BIKES)) is None:
        return "no plan with bikes was found"
    if bikes.comparable:
        return "no bike can serve an order in the zone"
    return f"{_subject(findings, BIKES)} leave {counted(bikes.kpis.unserved, 'order')} unserved"


def _difference(findings: Findings, option: str, scenario: Scenario, than: str = " than vans alone") -> str:
    gap = findings.options[option].cost - findings.vans.cost
    text = f"{yearly(abs(gap), scenario)} a year {_side(gap)}{than}"
    if not findings.is_finding(option):
        text = "neither clearly more nor clearly less"
    if (spread := findings.difference_spread(option)) is None:
        return text
    low, high = sorted(spread, key=abs) if spread[0] * spread[1] > 0 else spread
    # An end at zero takes the side of the other.
    sides = _side(low or high), _side(high or low)
    first = yearly(abs(low), scenario) + f" {sides[0]}" * (sides[0] != sides[1])
    return f"{text} (in eight draws of ten, from {first} to {yearly(abs(high), scenario)} {sides[1]})"


def _side(gap: float) -> str:
    return "more" if gap > 0 else "less"


def _sureness(findings: Findings, claim: str, share: float | None) -> str:
    if share is None:
        return "No input has a range, so this does not say how sure it is."
    text = f"{claim} by over 1% in {share:.0%} of {counted(len(findings.draws), 'draw')}"
    if not findings.sensitivities:
        return f"{text}, so far." if not findings.complete else f"{text}."
    if deciding := next((found for found in findings.sensitivities if found.break_even is not None), None):
        return f"{text}, and it depends on {_the(deciding)}: {_break_even(deciding)}."
    if all(gap is None for found in findings.sensitivities for _, gap in found.gaps):
        return f"{text}."
    return f"{text}, and no single input within its range changes whether {_subject(findings, BIKES)} beat vans."


def _break_even(found: Sensitivity) -> str:
    assert found.break_even is not None
    return f"{'above' if found.bikes_win_above else 'below'} {found.input.text(found.break_even)}, bikes win"


def break_even_text(found: Sensitivity) -> str:
    """For a cell of a table."""
    if found.break_even is not None:
        return _capital(_break_even(found))
    gaps = [gap for _, gap in found.gaps if gap is not None]
    return f"None: {'bikes' if gaps[0] < 0 else 'vans'} win throughout" if gaps else "Not comparable"


def worth_measuring(findings: Findings, scenario: Scenario) -> str:
    """The input with the largest swing among those that can turn the answer, or else among all."""
    if not (moving := [found for found in findings.sensitivities if found.swing > 0]):
        return "No input with a range moves the difference between bikes and vans."
    turning = [found for found in moving if found.break_even is not None]
    each, swing = (turning or moving)[0].input, yearly((turning or moving)[0].swing, scenario)
    moves = f"between {each.text(each.low)} and {each.text(each.high)}, it moves bikes against vans by {swing} a year"
    if turning:
        return f"Measure {_the(turning[0])} before you decide: {moves}, and turns the answer."
    return f"No input turns the answer on its own. The one most worth measuring is {_the(moving[0])}: {moves}."


def gain_sentences(findings: Findings, scenario: Scenario) -> list[str]:
    """One for each step of the waterfall."""
    sentences = []
    for step in steps(findings):
        share = abs(step.change) / (findings.options[step.before].cost or 1)
        effect = f"{'add' if step.change > 0 else 'save'} {yearly(abs(step.change), scenario)} a year ({share:.1%})"
        if step.after == MIX and not findings.options[MIX].kpis.sites:
            effect = "save nothing, since no site pays" if step.change <= 0 else effect
        elif not step.is_finding:
            effect = "change nothing beyond the search's noise"
        sentences.append(f"{step.label} {effect}.")
    if TODAY not in findings.options:
        sentences.append(
            "The table has no tour column, so the comparison starts from well-planned vans and not from today."
        )
    return sentences


def _subject(findings: Findings, option: str) -> str:
    return f"bikes {findings.zone}" if option == BIKES else _SUBJECTS[option]


def _the(found: Sensitivity) -> str:
    label = found.input.label
    return f"the {label}" if " of " in label else label


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
