"""An appraisal's figures as tables for people, the same on the page, in the report and on the command line."""

from core.model.kpis import KPI_SPECS, KpiSpec
from core.model.scenario import Scenario
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.economics import payback_years, price_per_tonne, saving
from core.studies.appraisal.options import BIKES, TITLES, VANS
from core.studies.appraisal.result import AppraisalResult, Cost, Findings, OptionResult
from core.studies.appraisal.wording import UNCLEAR, break_even_text, gap_text, rounded, yearly
from core.util.text import counted

Table = tuple[list[str], list[list[str]]]
HEADINGS = (
    *("The answer", "Where the gain comes from", "What decides it"),
    *("For the operator", "For the city", "Assumptions"),
)
NOISE_KEY = (
    f"“{UNCLEAR}” means under 1%, or within the search's noise. A draw takes every input at random from its range. "
    "“Eight draws of ten” leaves out the cheapest and the dearest tenth. A figure for the inputs as stated can lie "
    "outside it, above all if an input is stated near an end of its range."
)
NONE = "–"


def status_text(result: AppraisalResult) -> str:
    request, findings = result.request, result.findings
    orders = counted(request.days[request.day], "order")
    zone = f" Zone: {findings.zone}, with {counted(findings.zone_orders, 'order')}." if findings else ""
    year = f"{request.scenario.appraisal.days_per_year:g} days a year"
    return f"{orders} a day, {year}.{zone} Distances: {result.distance_source}. Seed {request.seed}."


def cost_table(findings: Findings, scenario: Scenario) -> Table:
    header = ["Option", "A day", "An order", "A year", "Against vans, a year"]
    rows = []
    for name, option in findings.options.items():
        costs = (option.kpis.text(kpi, units=scenario.geographic) for kpi in ("cost", "cost_per_stop"))
        rows.append([TITLES[name], *costs, yearly(option.cost, scenario), _against(findings, option, scenario)])
        if findings.draws:
            spread, share = findings.spread(name), findings.cheaper_share(name)
            rows[-1].append(" to ".join(yearly(end, scenario) for end in spread) if spread else NONE)
            rows[-1].append(
                f"{share:.0%} of draws" if share is not None and name != VANS and option.comparable else NONE
            )
    return header + ["A year, in eight draws of ten", "Over 1% below vans"] * bool(findings.draws), rows


def _against(findings: Findings, option: OptionResult, scenario: Scenario) -> str:
    if not option.comparable:
        return f"Leaves {counted(option.kpis.unserved, 'order')} unserved"
    if option.name == VANS or not findings.vans.comparable:
        return NONE
    if option.noise is None and not findings.complete:
        return "Not yet known"
    return gap_text(option.cost - findings.vans.cost, findings.margin(option.name), scenario)


def estimate_table(findings: Findings, costs: dict[str, Cost], scenario: Scenario) -> Table:
    """For the costs that the grid gives."""
    rows, vans = [], costs[VANS]
    for name, cost in costs.items():
        if cost is None:
            rows.append([TITLES[name], NONE, "No plan found serves all orders"])
        else:
            gap = NONE if vans is None or name == VANS else gap_text(cost - vans, findings.margin(name), scenario)
            rows.append([TITLES[name], yearly(cost, scenario), gap])
    return ["Option", "A year, estimated", "Against vans, a year"], rows


def work_table(findings: Findings, scenario: Scenario) -> Table:
    rows = [
        [
            TITLES[name],
            ", ".join(f"{count:,} × {kind}" for kind, count in option.vehicles.items()),
            *(f"{option.paid_hours:,.0f} h", f"{option.mean_hours:.1f} h", f"{option.kpis.sites:,}"),
            _payback(findings, option, scenario),
        ]
        for name, option in findings.options.items()
    ]
    return ["Option", "Vehicles", "Paid hours", "Mean working day", "Sites", "Payback"], rows


def _payback(findings: Findings, option: OptionResult, scenario: Scenario) -> str:
    if not option.kpis.sites or (saved := saving(findings, option.name)) is None:
        return NONE
    if (years := payback_years(findings, option.name, scenario.appraisal)) is None:
        return "Never" if saved else "No clear saving"
    if not years:
        return "At once: no one-off cost is stated"
    return f"{years:,.1f} years" if years >= 1 else counted(max(round(12 * years), 1), "month")


def peak_table(findings: Findings, request: AppraisalRequest) -> Table:
    """It has no rows if no day is busier than the appraised one."""
    rows = []
    for name, option in findings.options.items():
        if peak := option.peak:
            remarks = [f"{counted(peak.unserved, 'order')} unserved"] * bool(peak.unserved)
            remarks += [f"{counted(peak.overflow, 'order')} by van, as the sites are full"] * bool(peak.overflow)
            cost = KPI_SPECS["cost"].format(peak.cost, units=request.scenario.geographic)
            rows.append([TITLES[name], cost, f"{peak.trucks:,}", f"{peak.bikes:,}", "; ".join(remarks) or NONE])
    day = f"Peak day ({request.peak_day}, {counted(request.days.get(request.peak_day, 0), 'order')})"
    return [day, "Cost", "Trucks", "Bikes", "On the same sites"], rows


def city_table(findings: Findings, scenario: Scenario) -> Table:
    units, rows = scenario.geographic, []
    for name, option in findings.options.items():
        tonnes = option.kpis.co2_kg * scenario.appraisal.days_per_year / 1000
        rows.append(
            [
                TITLES[name] + " (leaves orders unserved)" * (not option.comparable),
                KpiSpec("", "t", 1).format(tonnes, units=units),
                "Unknown" if option.zone_km is None else KPI_SPECS["km"].format(option.zone_km, units=units),
                f"{option.zone_kerbside_minutes:,.0f} min",
                _tonne(findings, name, scenario),
            ]
        )
    return ["Option", "CO₂ a year", "Vans and lorries in the zone, a day", "At its kerb", "A tonne avoided costs"], rows


def _tonne(findings: Findings, option: str, scenario: Scenario) -> str:
    if (price := price_per_tonne(findings, option)) is None:
        return NONE
    return rounded(price, scenario) if price > 0 else "Nothing" if price else "No clear cost"


def sensitivity_table(findings: Findings, scenario: Scenario) -> Table:
    rows = []
    for found in findings.sensitivities if BIKES in findings.options else ():
        each, margin = found.input, findings.margin(BIKES)
        ends = [
            f"{each.text(value)}: {'not comparable' if gap is None else gap_text(gap, margin, scenario).lower()}"
            for value, gap in zip((each.low, each.high), found.ends, strict=True)
        ]
        rows.append(
            [each.label[:1].upper() + each.label[1:], each.text(each.stated), *ends, break_even_text(found, margin)]
        )
    return ["Input", "Stated", "Bikes against vans a year, at its low", "At its high", "Break-even"], rows
