"""A design's answers as tables: in words for pages and reports, and in plain figures for CSV files."""

from statistics import fmean
from typing import Any

from core.model.kpis import KPI_SPECS
from core.model.scenario import Scenario
from core.studies.design.definition import Design
from core.studies.design.result import MEDIAN_DAY, NETWORK, OWN_BEST, TRUCKS_ONLY, Answers, Change, Size, Trial
from core.studies.noise import Interval
from core.util.text import amount

TextTable = tuple[list[str], list[list[str]]]
Rows = list[dict[str, Any]]
HIGHER, LOWER, SAME, NOISE = "higher", "lower", "same", "inconclusive"
FEWER, MORE = "serves fewer", "serves more"
_UNKNOWN = "–"
_WAYS = {
    NETWORK: "This network",
    TRUCKS_ONLY: "Trucks only",
    MEDIAN_DAY: "The median day's sites",
    OWN_BEST: "Each day's own best sites",
}


def money(value: float, scenario: Scenario) -> str:
    return KPI_SPECS["cost"].format(value, units=scenario.geographic)


def verdict(cost: Interval, unserved: float) -> str:
    """Costs are comparable only if as many orders are served."""
    if unserved:
        return FEWER if unserved > 0 else MORE
    return cost.verdict


def trial_change(trial: Trial, network: Trial) -> tuple[Interval, float]:
    """In the daily cost, and in the orders left unserved."""
    return trial.against(network), fmean(trial.unserved) - fmean(network.unserved)


def change_text(cost: Interval, unserved: float, scenario: Scenario) -> str:
    if (found := verdict(cost, unserved)) in (FEWER, MORE):
        return f"{found}: {amount(abs(unserved)) if abs(unserved) < 10 else f'{abs(unserved):,.0f}'} orders a day"
    if found == SAME:
        return "no change"
    text = "+" * (round(cost.mean) > 0) + money(cost.mean, scenario)
    if cost.margin is None:
        return f"{text}, too few days to tell"
    return f"{text} ± {money(cost.margin, scenario)}" + ", within the noise" * (found == NOISE)


def way_label(way: str, answers: Answers) -> str:
    other = way == NETWORK and answers.trials[way].sites != answers.ids
    return "The network chosen without these days" if other else _WAYS[way]


def size_label(size: Size) -> str:
    return "None: trucks only" if size.trucks_only else str(size.sites or "None")


def size_figures(answers: Answers, size: Size) -> dict[str, float | None]:
    """The network's daily means plus the change on the sampled days. None where orders are lost, and with them cost."""
    figures = {"cost": answers.mean_cost + size.change.cost.mean}
    figures["co2_kg"] = answers.mean_co2_kg + size.change.co2_kg.mean
    return {kpi: None if size.change.unserved > 0 else value for kpi, value in figures.items()}


def site_table(answers: Answers, scenario: Scenario) -> TextTable:
    rows = [
        [
            *(str(row["opening_order"]), row["site"], row["kind"], f"{row['share_of_days']:.0%}"),
            *(f"{row[key]:,.0f}" if row["days_in_use"] else _UNKNOWN for key in ("mean_load", "peak_load")),
            f"{row['capacity']:,.0f}",
        ]
        for row in site_rows(answers)
    ]
    return [
        "Order",
        "Site",
        "Kind",
        "Days in use",
        "Mean load",
        "Peak load",
        f"Capacity ({scenario.demand_unit})",
    ], rows


def fleet_table(answers: Answers, scenario: Scenario) -> TextTable:
    """The busiest day need not be the one that takes the most of every type."""
    days = answers.median_day, answers.peak_day
    rows = [["Orders", *(f"{day.orders:,}" for day in days), f"{answers.peak_day.orders:,}"]]
    rows.append(["Sites in use", *(str(len(day.loads)) for day in days), str(max(len(d.loads) for d in answers.days))])
    for name in answers.days[0].vehicles:
        if most := max(day.vehicles[name] for day in answers.days):
            label = name if scenario.vehicles else f"{name.capitalize()}s"
            rows.append([label, *(f"{day.vehicles[name]:,}" for day in days), f"{most:,}"])
    dearest = max(day.cost for day in answers.days)
    rows.append(["Cost", *(money(cost, scenario) for cost in (days[0].cost, days[1].cost, dearest))])
    return ["", f"Median day ({days[0].name})", f"Peak day ({days[1].name})", "Most on any day"], rows


def size_table(answers: Answers, scenario: Scenario) -> TextTable:
    rows, before = [], 0
    for size in answers.sizes:
        added, before, change = ", ".join(answers.order[before : size.sites]), size.sites, size.change
        chosen = size.sites == len(answers.sites)
        figures = size_figures(answers, size).items()
        rows.append(
            [
                *(size_label(size), added),
                *(_UNKNOWN if x is None else KPI_SPECS[kpi].format(x, units=scenario.geographic) for kpi, x in figures),
                "this network" if chosen else change_text(change.cost, change.unserved, scenario),
            ]
        )
    return ["Sites", "Opened next", "Cost a day", "CO₂ a day", "Against this network"], rows


def refusal_table(answers: Answers, scenario: Scenario) -> TextTable:
    def text(change: Change | None) -> str:
        return _UNKNOWN if change is None else change_text(change.cost, change.unserved, scenario)

    rows = [
        [each.site, text(each.lost) if each.in_use else "idle on the days tried", each.substitute, text(each.replaced)]
        for each in sorted(answers.refusals, key=lambda each: answers.order.index(each.site))
    ]
    return ["Refused", "A day, without it", "Best substitute", "A day, with the substitute"], rows


def trial_table(answers: Answers, scenario: Scenario) -> TextTable:
    rows, network = [], answers.trials[NETWORK]
    for way, trial in answers.trials.items():
        mean, margin = trial.cost
        rows.append(
            [
                way_label(way, answers),
                "vary" if way == OWN_BEST else str(len(trial.sites)),
                money(mean, scenario) + ("" if margin is None else f" ± {money(margin, scenario)}"),
                KPI_SPECS["co2_kg"].format(fmean(trial.co2_kg), units=scenario.geographic),
                f"{sum(trial.unserved):,}",
                "" if way == NETWORK else change_text(*trial_change(trial, network), scenario),
            ]
        )
    return ["", "Sites", "Cost a day", "CO₂ a day", "Unserved in all", "Against the network"], rows


def site_rows(answers: Answers) -> Rows:
    rows = []
    for site in sorted(answers.sites, key=lambda site: answers.order.index(site.id)):
        loads = answers.loads(site.id)
        rows.append(
            {
                "site": site.id,
                "opening_order": answers.order.index(site.id) + 1,
                **{key: getattr(site, key) for key in ("kind", "lat", "lon", "capacity", "cost", "standing_cost")},
                "days_in_use": len(loads),
                "share_of_days": round(len(loads) / len(answers.days), 4),
                "mean_load": round(fmean(loads), 2) if loads else None,
                "peak_load": round(max(loads), 2) if loads else None,
            }
        )
    return rows


def day_rows(answers: Answers, design: Design) -> Rows:
    return [
        {
            "day": day.name,
            "seen": "no" if day.name in design.unseen else "yes",
            "orders": day.orders,
            "unserved": len(day.plan.unserved),
            "cost": round(day.cost, 2),
            "plan_cost": round(day.plan.cost or 0.0, 2),
            "co2_kg": round(day.co2_kg, 2),
            "sites_in_use": len(day.loads),
            **{f"vehicles.{name}.used": count for name, count in day.vehicles.items()},
        }
        for day in answers.days
    ]


def size_rows(answers: Answers) -> Rows:
    return [
        {
            "sites": size.sites,
            "ids": TRUCKS_ONLY if size.trucks_only else " / ".join(answers.order[: size.sites]),
            **{f"mean_{kpi}": value and round(value, 2) for kpi, value in size_figures(answers, size).items()},
            **_change_cells("", size.change.cost, size.change.unserved),
        }
        for size in answers.sizes
    ]


def refusal_rows(answers: Answers) -> Rows:
    def cells(prefix: str, change: Change | None) -> dict[str, Any]:
        return _change_cells(prefix, change and change.cost, change.unserved if change else 0)

    return [
        {"site": each.site, "in_use_on_days_tried": "yes" if each.in_use else "no", **cells("lost_", each.lost)}
        | {"substitute": each.substitute, **cells("substitute_", each.replaced)}
        for each in answers.refusals
    ]


def trial_rows(answers: Answers) -> Rows:
    return [
        {
            "choice": way,
            "sites": " / ".join(trial.sites),
            "mean_cost": round(trial.cost.mean, 2),
            "cost_margin": _rounded(trial.cost.margin),
            "mean_co2_kg": round(fmean(trial.co2_kg), 2),
            "unserved": sum(trial.unserved),
            **_change_cells("", *trial_change(trial, answers.trials[NETWORK])),
        }
        for way, trial in answers.trials.items()
    ]


def trial_day_rows(answers: Answers, design: Design) -> Rows:
    return [
        {"choice": way, "day": day, "orders": orders, "unserved": trial.unserved[at]}
        | {"cost": round(trial.costs[at], 2), "co2_kg": round(trial.co2_kg[at], 2)}
        for way, trial in answers.trials.items()
        for at, (day, orders) in enumerate(design.unseen.items())
    ]


def _change_cells(prefix: str, cost: Interval | None, unserved: float) -> dict[str, Any]:
    names = (prefix + name for name in ("change", "margin", "more_unserved", "verdict"))
    if cost is None:
        return dict.fromkeys(names)
    cells = round(cost.mean, 2), _rounded(cost.margin), round(unserved, 2), verdict(cost, unserved)
    return dict(zip(names, cells, strict=True))


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(value, 2)
