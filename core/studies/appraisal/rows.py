"""An appraisal's figures for programs: the rows of its CSV files, and appraisal.json. Costs are for a day."""

from typing import Any

from core.model.kpis import COST_PARTS
from core.model.scenario import Scenario
from core.studies.appraisal import economics
from core.studies.appraisal.options import BIKES, E_VANS, VANS
from core.studies.appraisal.result import AppraisalResult, Findings, Peak
from core.studies.appraisal.wording import answer

FORMAT = 1
Rows = list[dict[str, Any]]


def summary(result: AppraisalResult, findings: Findings) -> dict[str, Any]:
    """The content of appraisal.json."""
    options = {}
    for name, option in findings.options.items():
        low, high = findings.spread(name) or (None, None)
        costs = _rounded({"daily_cost": option.cost, "low": low, "high": high})
        options[name] = costs | {"unserved": option.kpis.unserved}
    return {
        "format": FORMAT,
        "answer": " ".join(answer(findings, result.request.scenario)),
        "cheapest": findings.cheapest,
        "options": options,
        "cheaper_share": {name: findings.cheaper_share(name) for name in findings.options if name != VANS},
        "break_even": _rounded({found.input.name: found.break_even for found in findings.sensitivities}),
        "day": result.request.day,
        "draws": len(findings.draws),
        "distances": result.distance_source,
        "notes": list(findings.notes),
    }


def option_rows(findings: Findings, scenario: Scenario) -> Rows:
    rows = []
    for name, option in findings.options.items():
        figures, rival = option.kpis, name != VANS and option.comparable and findings.vans.comparable
        low, high = findings.spread(name) or (None, None)
        row = {
            "option": name,
            "daily_cost": option.cost,
            "low": low,
            "high": high,
            "cost_per_order": figures.cost_per_stop,
            "yearly_cost": option.cost * scenario.appraisal.days_per_year,
            "unserved": figures.unserved,
            "comparable": option.comparable,
            "more_than_vans": option.cost - findings.vans.cost if rival else None,
            "noise": option.noise if rival else None,
            "is_finding": findings.is_finding(name) if rival else None,
            "cheaper_share": findings.cheaper_share(name) if name != VANS else None,
            **{part: getattr(figures, part) for part in (*COST_PARTS, "trucks", "bikes", "sites")},
            "vehicles": ", ".join(f"{count} {kind}" for kind, count in option.vehicles.items()),
            "open_sites": ", ".join(option.plan.open_sites),
            "orders_by_bike": option.orders_by_bike,
            "paid_hours": option.paid_hours,
            "mean_hours": option.mean_hours,
            "payback_years": economics.payback_years(findings, name, scenario.appraisal),
            **{f"peak_{key}": getattr(option.peak, key, None) for key in Peak.__annotations__},
        }
        rows.append(_rounded(row))
    return rows


def draw_rows(findings: Findings) -> Rows:
    """Each input's value, then each option's cost. That is blank where it leaves orders unserved."""
    return [
        _rounded(
            {"draw": index + 1}
            | {each.name: value for each, value in zip(findings.inputs, values, strict=True)}
            | {name: option.draws[index] for name, option in findings.options.items()}
        )
        for index, values in enumerate(findings.draws)
    ]


def sensitivity_rows(findings: Findings) -> Rows:
    return [
        _rounded(
            {
                "input": found.input.name,
                "unit": found.input.unit,
                "stated": found.input.stated,
                "break_even": found.break_even,
                "value": value,
                "bikes_more_than_vans": gap,
                "is_finding": None if gap is None else bool(abs(gap) > findings.margin(BIKES)),
            }
        )
        for found in findings.sensitivities
        for value, gap in found.gaps
    ]


def step_rows(findings: Findings) -> Rows:
    return [_rounded(step._asdict()) for step in economics.steps(findings)]


def city_rows(findings: Findings) -> Rows:
    """A ban on all vans and the subsidy stand in the row of `bikes`, and a ban on diesel vans in that of `e-vans`."""
    bans = {BIKES: economics.ban_cost(findings), E_VANS: economics.ban_cost(findings, electric_allowed=True)}
    return [
        _rounded(
            {
                "option": name,
                "co2_kg": option.kpis.co2_kg,
                "zone_truck_km": option.zone_km,
                "zone_kerbside_minutes": option.zone_kerbside_minutes,
                "price_per_tonne": economics.price_per_tonne(findings, name),
                "ban_cost": bans.get(name),
                "subsidy_per_order": economics.subsidy_per_order(findings) if name == BIKES else None,
            }
        )
        for name, option in findings.options.items()
    ]


def _rounded(row: dict[str, Any]) -> dict[str, Any]:
    return {key: round(value, 4) if isinstance(value, float) else value for key, value in row.items()}
