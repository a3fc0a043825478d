"""An appraisal's findings in sentences. A difference within the search's noise is never worded as one."""

import math
from collections.abc import Mapping

from core.model.kpis import KpiSpec
from core.model.scenario import Scenario
from core.studies.appraisal.economics import ban_cost, price_per_tonne, saving, steps, subsidy_per_order
from core.studies.appraisal.options import BIKES, E_VANS, MIX, REPLANNED, TODAY, VANS, option_changes
from core.studies.appraisal.result import Cost, Findings, Sensitivity
from core.studies.today.limits import LIMITS_NOTE_START
from core.util.text import counted

_EUROS = KpiSpec("", "€")
UNCLEAR = "No clear difference"
_SUBJECTS = {
    REPLANNED: "today's vehicles with new routes",
    VANS: "vans alone",
    E_VANS: "electric vans",
    MIX: "vans with sites and bikes where they pay",
}


def yearly(daily: float, scenario: Scenario) -> str:
    return rounded(daily * scenario.appraisal.days_per_year, scenario)


def rounded(euros: float, scenario: Scenario) -> str:
    """To three digits, since more would claim too much."""
    return _EUROS.format(float(f"{euros:.3g}"), units=scenario.geographic)


def gap_text(gap: float, margin: float, scenario: Scenario) -> str:
    """A daily difference as a yearly one, for a table or a chart. One within the `margin` is not given a side."""
    return f"{yearly(abs(gap), scenario)} {_side(gap)}" if abs(gap) > margin else UNCLEAR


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
    close |= BIKES in findings.options and findings.options[BIKES].comparable and not findings.is_finding(BIKES)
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
    span = f"from {first} to {yearly(abs(high), scenario)} {sides[1]}"
    nearest = min(max(gap, spread[0]), spread[1])
    if not findings.is_finding(option) or yearly(nearest, scenario) == yearly(gap, scenario):
        return f"{text} (in eight draws of ten, {span})"
    # A range need not be centred on its stated value, so the stated inputs can be an extreme among the draws.
    outlook = "an optimistic" if gap < nearest else "a pessimistic"
    return (
        f"{text}, though that is {outlook} figure for them{_off_centre(findings, option, nearest - gap)}; "
        f"with the inputs drawn from their ranges, eight draws of ten give {span}"
    )


def _off_centre(findings: Findings, option: str, shift: float) -> str:
    """Names the weightiest input that is stated far from the middle of its range, and so shifts the draws this way.

    Only bikes have sensitivities, so an option without bikes gets no reason.
    """
    for found in findings.sensitivities if findings.options[option].orders_by_bike else ():
        each, (at_low, at_high) = found.input, found.ends
        to_middle = (each.low + each.high) / 2 - each.stated
        if at_low is None or at_high is None or abs(to_middle) < (each.high - each.low) / 4:
            continue
        if (at_high - at_low) * to_middle * shift > 0:
            stated, low, high = map(each.text, (each.stated, each.low, each.high))
            return f" ({_the(found)} is stated at {stated}, in a range from {low} to {high})"
    return ""


def _side(gap: float) -> str:
    return "more" if gap > 0 else "less"


def _sureness(findings: Findings, claim: str, share: float | None) -> str:
    if share is None:
        return "No input has a range, so this does not say how sure it is."
    text = f"{claim} by over 1% in {share:.0%} of {counted(len(findings.draws), 'draw')}"
    if not findings.sensitivities:
        return f"{text}, so far." if not findings.complete else f"{text}."
    if deciding := next((found for found in findings.sensitivities if found.break_even is not None), None):
        return f"{text}, and it depends on {_the(deciding)}: {_break_even(deciding, findings.margin(BIKES))}."
    if all(gap is None for found in findings.sensitivities for _, gap in found.gaps):
        return f"{text}."
    return f"{text}, and no single input within its range changes whether {_subject(findings, BIKES)} beat vans."


def _break_even(found: Sensitivity, margin: float) -> str:
    assert found.break_even is not None
    winning, losing = ("above", "below") if found.bikes_win_above else ("below", "above")
    value = found.input.text(found.break_even)
    if _clear_sides(found, margin) >= {"bikes"}:
        return f"{winning} {value}, bikes win"
    return (
        f"at {value}, bikes draw level, and {losing} it they cost more"
        if _clear_sides(found, margin)
        else (f"at {value}, bikes draw level, though within the search's noise throughout")
    )


def _clear_sides(found: Sensitivity, margin: float) -> set[str]:
    """Those that win beyond the margin at some value."""
    return {"bikes" if gap < 0 else "vans" for _, gap in found.gaps if gap is not None and abs(gap) > margin}


def break_even_text(found: Sensitivity, margin: float = 0.0) -> str:
    """For a cell of a table. `margin` is the least difference between bikes and vans that is a finding."""
    if found.break_even is not None:
        return _capital(_break_even(found, margin))
    if not (gaps := [gap for _, gap in found.gaps if gap is not None]):
        return "Not comparable"
    if not (sides := _clear_sides(found, margin)):
        return "None: no clear difference throughout"
    if len(sides) > 1:
        return "Unknown: an option leaves orders unserved in between"
    return f"None: {sides.pop()} {'win throughout' if min(map(abs, gaps)) > margin else 'win or draw level'}"


def worth_measuring(findings: Findings, scenario: Scenario) -> str:
    """The input with the largest swing among those that can turn the answer, or else among all."""
    if not (moving := [found for found in findings.sensitivities if found.swing > 0]):
        return "No input with a range moves the difference between bikes and vans."
    margin = findings.margin(BIKES)
    crossing = [found for found in moving if found.break_even is not None]
    turning = [found for found in crossing if len(_clear_sides(found, margin)) > 1]
    chosen = (turning or crossing or moving)[0]
    each, swing = chosen.input, yearly(chosen.swing, scenario)
    moves = f"between {each.text(each.low)} and {each.text(each.high)}, it moves bikes against vans by {swing} a year"
    if turning:
        return f"Measure {_the(chosen)} before you decide: {moves}, and turns the answer."
    beyond = " beyond the search's noise" * bool(crossing)
    return f"No input turns the answer on its own{beyond}. The one most worth measuring is {_the(chosen)}: {moves}."


def gain_sentences(findings: Findings, scenario: Scenario) -> list[str]:
    """One for each step of the waterfall."""
    sentences = []
    for step in steps(findings):
        share = abs(step.change) / (findings.options[step.before].cost or 1)
        amount = f"{yearly(abs(step.change), scenario)} a year ({share:.1%})"
        if step.is_finding and step.change > 0:
            effect = f"raise the cost by {amount}"
            if step.before == TODAY and any(note.startswith(LIMITS_NOTE_START) for note in findings.notes):
                effect += ": they have to keep limits that today's tours exceed"
        elif step.after == MIX and not findings.options[MIX].kpis.sites:
            effect = "save nothing, since no site pays"
        else:
            effect = f"save {amount}" if step.is_finding else "change nothing beyond the search's noise"
        sentences.append(f"{step.label} {effect}.")
    if TODAY not in findings.options:
        sentences.append(
            "The table has no tour column, so the comparison starts from well-planned vans and not from today."
        )
    return sentences


def city_sentences(findings: Findings, scenario: Scenario) -> list[str]:
    """What a ban in the zone costs the operator, and what bikes there would cost the city."""
    bikes = findings.options.get(BIKES)
    usable = bool(bikes and bikes.comparable and findings.by_bike)
    ban = f"A ban on all vans {findings.zone}"
    if usable:
        exempt = findings.zone_orders - len(findings.by_bike)
        spared = f", if it spares the {counted(exempt, 'order')} that no bike can serve" * bool(exempt)
        sentences = [f"{ban} {_burden(findings, scenario)}{spared}."]
    else:
        sentences = [f"{ban} cannot be priced: {_no_bikes(findings)}."]
    if E_VANS in findings.options and (usable or findings.options[E_VANS].comparable):
        sentences.append(f"A ban on diesel vans alone {_burden(findings, scenario, electric_allowed=True)}.")
    elif scenario.geographic and option_changes(E_VANS, scenario) == option_changes(VANS, scenario):
        sentences.append("A ban on diesel vans alone costs nothing, since all vans are electric.")
    return sentences + ([_subsidy(findings, scenario)] if usable and findings.vans.comparable else [])


def _burden(findings: Findings, scenario: Scenario, *, electric_allowed: bool = False) -> str:
    if (cost := ban_cost(findings, electric_allowed=electric_allowed)) is None:
        return "cannot be priced, since the plans without it serve fewer orders"
    if not cost:
        noise = findings.margin(E_VANS if electric_allowed else BIKES)
        size = f" of {yearly(noise, scenario)} a year" if math.isfinite(noise) else ""
        return f"costs the operator nothing beyond the search's noise{size}"
    each = _EUROS._replace(decimals=2).format(cost / findings.zone_orders, units=scenario.geographic)
    total = "at most " * electric_allowed + yearly(cost, scenario)
    return f"costs the operator {total} a year, or {each} for each order there"


def _subsidy(findings: Findings, scenario: Scenario) -> str:
    if not (subsidy := subsidy_per_order(findings)):
        if saving(findings, BIKES):
            return "Bikes need no subsidy."
        return "Whether bikes need a subsidy is not clear, since they cost as much as vans within the search's noise."
    each = _EUROS._replace(decimals=2).format(subsidy, units=scenario.geographic)
    text = f"Bikes break even at a subsidy of {each} for each order that they deliver"
    if (price := price_per_tonne(findings, BIKES)) is None:
        return f"{text}, and avoid no CO₂ to speak of."
    return f"{text}, and a tonne of CO₂ that they avoid costs {rounded(max(price, 0), scenario)}."


def _subject(findings: Findings, option: str) -> str:
    return f"bikes {findings.zone}" if option == BIKES else _SUBJECTS[option]


def _the(found: Sensitivity) -> str:
    label = found.input.label
    return f"the {label}" if " of " in label else label


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]
