"""A front in sentences and tables, computed from its figures."""

from collections.abc import Iterator
from typing import Any

from core.city.names import some_of
from core.model.kpis import KPI_SPECS
from core.studies.front.abatement import Step, steps
from core.studies.front.pareto import Front, Option
from core.studies.noise import ENOUGH
from core.studies.scheduling.outcomes import type_kpi
from core.util.text import counted

COST = "Cost without the CO₂ charge"
SITES_NAMED = 4
_money, _kg = KPI_SPECS["cost"].format, KPI_SPECS["co2_kg"].format


def front_findings(front: Front) -> list[str]:
    return list(_findings(front)) if front.options else []


def front_caveats(front: Front) -> list[str]:
    caveats = front.result.flaws
    if front.incomparable:
        solves = counted(len(front.incomparable), "solve")
        caveats.append(f"Left off the front for serving fewer or other customers: {solves}.")
    return caveats


def front_table(front: Front) -> tuple[list[str], list[list[str]]]:
    """A header and a row of text for each plan. The first and trucks only list their fleet, the others what changes."""
    arriving, rows = {step.after: step for step in steps(front.options)}, []
    for option in front.choices:
        solve, name = option.solve, option.name + " (current)" * (option is front.current)
        if step := arriving.get(option):
            price = f"about {_price(step.price)}" if step.price else step.verdict
            rest = [step.before.name, price, _fleet_change(front, step), _site_change(step)]
        else:
            fleet = ", ".join(f"{count} × {name}" for name, count in _fleet(front, option).items() if count)
            remark = "" if front.comparable(solve) else "different customers"
            rest = ["", remark, fleet, f"{solve.kpis.sites} open"]
        rows.append([name, _money(solve.cost), _kg(solve.co2_kg), *rest])
    return ["Plan", COST, "CO₂", "Against", "A tonne avoided", "Vehicles", "Sites"], rows


def front_rows(front: Front) -> list[dict[str, Any]]:
    """One row for each plan of the front, then one for trucks only."""
    arriving, rows = {step.after: step for step in steps(front.options)}, []
    for option in front.choices:
        solve, step = option.solve, arriving.get(option)
        opened, closed = _moved_sites(step) if step else ([], [])
        row = {
            "plan": option.name,
            "current": option is front.current,
            "cost_without_co2": round(solve.cost, 2),
            "co2_kg": round(solve.co2_kg, 3),
            "unserved": solve.kpis.unserved,
            "co2_price": solve.price,
            "seed": solve.seed,
            "cost_spread": round(option.stat("cost").spread, 2),
            "co2_kg_spread": round(option.stat("co2_kg").spread, 3),
            "against": step and step.before.name,
            "extra_cost": step and round(step.change("cost").absolute, 2),
            "co2_kg_avoided": step and round(-step.change("co2_kg").absolute, 3),
            "cost_per_tonne": step and step.price and round(step.price),
            "verdict": step.verdict if step else "" if front.comparable(solve) else "different customers",
            "sites": solve.kpis.sites,
            "open_sites": ", ".join(_sites(option)),
            "opened": ", ".join(opened),
            "closed": ", ".join(closed),
            "distances": front.result.distance_source,
        }
        rows.append(row | {type_kpi(name, "used"): count for name, count in _fleet(front, option).items()})
    return rows


def origin_text(option: Option) -> str:
    return f"Found at a CO₂ price of {some_of([f'€{price:,.10g}' for price in option.prices])} a tonne."


def _findings(front: Front) -> Iterator[str]:
    first, last = front.options[0], front.options[-1]
    if first is last:
        yield f"One plan is both the cheapest and the cleanest found: {_figures(first)}."
    else:
        yield f"The cheapest plan found has {_figures(first)}; the cleanest has {_figures(last)}."
    all_steps = list(steps(front.options))
    telling = [step for step in all_steps if step.cuts_co2]
    yield from map(_step_text, telling)
    if all_steps and not telling and not front.result.missing:
        yield (
            "No price for a tonne is given: it takes three seeds to measure the search's noise. Run more."
            if front.result.study.seeds < ENOUGH
            else "No saving in CO₂ stands out from the search's noise. Try higher prices or more effort."
        )
    if front.trucks_only and front.current:
        if front.comparable(front.trucks_only.solve):
            yield _against_trucks(Step(front.trucks_only, front.current))
        else:
            yield "Trucks only serves different customers, so it is not compared with these plans."


def _step_text(step: Step) -> str:
    avoided, extra = step.change("co2_kg"), _money(step.change("cost").absolute)
    text = f"From {step.before.name} to {step.after.name}, CO₂ falls by {_kg(-avoided.absolute)}"
    text += f" ({-(avoided.percent or 0):.1f}%)"
    if step.price:
        return f"{text} for {extra} more a day: about {_price(step.price)} a tonne on average."
    return f"{text}. The extra {extra} a day is within the search's noise, so a tonne gets no price."


def _against_trucks(step: Step) -> str:
    def told(figure: str) -> str:
        change = step.change(figure)
        unclear = "too few seeds" if step.verdict == "too few seeds" else "within noise"
        return change.text(figure) + f", {unclear}" * (change.absolute != 0 and not step.stands_out(figure))

    text = f"The current plan against trucks only: cost {told('cost')}; CO₂ {told('co2_kg')}."
    if step.price and step.change("co2_kg").absolute < 0:
        return f"{text} That is about {_price(step.price)} for each tonne avoided."
    return text


def _figures(option: Option) -> str:
    return f"a cost of {_money(option.solve.cost)} and {_kg(option.solve.co2_kg)} of CO₂"


def _price(euros: float) -> str:
    """A ratio of two noisy differences earns no more than two digits."""
    return f"€{float(f'{euros:.2g}'):,.10g}"


def _fleet(front: Front, option: Option) -> dict[str, int]:
    names = (vehicle.name for vehicle in front.result.study.scenario.fleet)
    return {name: round(option.solve.outcome.figure(type_kpi(name, "used")) or 0) for name in names}


def _fleet_change(front: Front, step: Step) -> str:
    before, after = (_fleet(front, option) for option in (step.before, step.after))
    changes = {name: after[name] - before[name] for name in before}
    return ", ".join(f"{name} {'+' if n > 0 else '−'}{abs(n)}" for name, n in changes.items() if n) or "the same"


def _sites(option: Option) -> tuple[str, ...]:
    return option.plan.open_sites if option.plan else ()


def _moved_sites(step: Step) -> tuple[list[str], list[str]]:
    before, after = _sites(step.before), _sites(step.after)
    return [id for id in after if id not in before], [id for id in before if id not in after]


def _site_change(step: Step) -> str:
    moved = zip(("opens", "closes"), _moved_sites(step), strict=True)
    changes = [f"{verb} {some_of(ids, SITES_NAMED)}" for verb, ids in moved if ids]
    return "; ".join([f"{step.after.solve.kpis.sites} open", *changes])
