"""A design's answers in sentences. None words a difference that lies within its confidence interval."""

import math

from core.city.names import some_of
from core.model.scenario import Scenario
from core.studies.design.definition import HOLD_OUT_FROM, Design
from core.studies.design.result import MEDIAN_DAY, NETWORK, OWN_BEST, TRUCKS_ONLY, Answers, Change
from core.studies.design.tables import FEWER, HIGHER, LOWER, MORE, NOISE, SAME, money, trial_change, verdict
from core.util.text import counted

_NEARLY = 0.01
_ROUGH = (
    "These figures are rough, because time was short. Costs and fleets may be too high, most of all those of the "
    "alternatives and the unseen days, and another network may be better. Design it again with more time."
)
_RIVALS = {TRUCKS_ONLY: "Trucks only", MEDIAN_DAY: "The median day's sites", OWN_BEST: "Each day's own best sites"}


def headline(answers: Answers, design: Design) -> str:
    cost = "roughly " * answers.rough + money(answers.mean_cost, design.scenario)
    days = counted(len(answers.days), "day")
    sites = f"{counted(len(answers.sites), 'site')} ({some_of(answers.order[: len(answers.sites)])})"
    lead = f"No network was found that serves every order: {answers.unserved:,} go unserved. " * bool(answers.unserved)
    sites = sites if answers.sites else "no sites"
    return f"{lead}The best network found has {sites}. It costs {cost} a day, over {days}."


def caveats(answers: Answers, design: Design) -> list[str]:
    found = [_ROUGH] * answers.rough
    if short := [day for day in answers.days if day.plan.unserved]:
        capped = design.max_sites is not None and len(answers.sites) >= design.max_sites
        found.append(
            f"Unserved: {counted(answers.unserved, 'order')} on {counted(len(short), 'day')} "
            f"({some_of([day.name for day in short], 5)}). Those days' plans give the reasons."
            + " More sites might help."
            * capped
        )
    if len(answers.days) == 1:
        found.append("The network was chosen for one day alone. Generate more days, or give the table a day column.")
    if answers.trials and answers.trials[NETWORK].sites != answers.ids:
        found.append(
            "The unseen days showed a better network, which was taken. So the test on them is of the earlier choice, "
            f"{some_of(answers.trials[NETWORK].sites) or 'no sites'}."
        )
    if answers.cut_short:
        found.append("Time ran out before every alternative was solved. Give a longer time limit.")
    return found


def _first(sites: int) -> str:
    return "the first site" if sites == 1 else f"the first {sites} sites"


def size_findings(answers: Answers, scenario: Scenario) -> list[str]:
    chosen, found = len(answers.sites), []
    sizes = {size.sites: _verdict(size.change) for size in answers.sizes if not size.trucks_only}
    if short := [count for count, outcome in sizes.items() if outcome == FEWER and 0 < count < chosen]:
        found.append(f"With only {_first(max(short))}, orders go unserved.")
    for size in answers.sizes:
        (mean, margin), smaller = size.change.cost, 0 < size.sites < chosen and not size.change.unserved
        if smaller and margin is not None and 0 < mean + margin <= _NEARLY * answers.mean_cost:
            most = money(math.ceil(mean + margin), scenario)
            found.append(f"With only {_first(size.sites)}, a day costs at most {most} more.")
            break
    for size in answers.sizes:
        if not size.trucks_only and size.sites != chosen and (outcome := sizes[size.sites]) in (LOWER, MORE):
            saving = (
                f"save {money(-size.change.cost.mean, scenario)} a day" if outcome == LOWER else "serve more orders"
            )
            found.append(f"On the days tried, {counted(size.sites, 'site')} would {saving}.")
    return found


def refusal_findings(answers: Answers, scenario: Scenario) -> list[str]:
    lost = {each.site: each.lost for each in answers.refusals if each.lost}
    found = []
    if needed := [site for site, change in lost.items() if _verdict(change) == FEWER]:
        found.append(f"Orders go unserved if one of these is lost and not replaced: {some_of(needed)}.")
    if dear := [site for site, change in lost.items() if _verdict(change) == HIGHER]:
        costs = [f"{site} ({money(lost[site].cost.mean, scenario)} a day)" for site in dear]
        found.append(f"Losing one of these raises the cost: {some_of(costs)}.")
    if unclear := [site for site, change in lost.items() if _verdict(change) == NOISE]:
        found.append(f"The days tried do not settle what these are worth: {some_of(unclear)}.")
    return found


def trial_findings(answers: Answers, design: Design) -> list[str]:
    if not answers.trials:
        return [f"With fewer than {HOLD_OUT_FROM} days none is held back, so the network is untested on other days."]
    network, scenario, days = answers.trials[NETWORK], design.scenario, counted(len(design.unseen), "day")
    found = [f"On {days} that the search did not see, the network costs {money(network.cost.mean, scenario)} a day."]
    if unserved := sum(network.unserved):
        found.append(f"It leaves {counted(unserved, 'order')} unserved on them.")
    for way, name in _RIVALS.items():
        cost, missed = trial_change(answers.trials[way], network)
        share = f" ({abs(cost.mean) / network.cost.mean:.1%})" if network.cost.mean else ""
        gap, orders = money(abs(cost.mean), scenario) + share, abs(round(missed * len(design.unseen)))
        wording = {
            HIGHER: f"{name} cost {gap} more.",
            LOWER: f"{name} cost {gap} less.",
            SAME: f"{name} cost the same.",
            FEWER: f"{name} serve {counted(orders, 'order')} fewer in all, so the costs are not comparable.",
            MORE: f"{name} serve {counted(orders, 'order')} more in all, so the costs are not comparable.",
        }
        unclear = "too few days to tell a difference" if cost.margin is None else "no difference beyond the noise"
        found.append(wording.get(verdict(cost, missed), f"{name}: {unclear}."))
    return found


def sample_note(answers: Answers) -> str:
    days = "every day" if len(answers.sample) == len(answers.days) else f"{len(answers.sample)} of the days"
    return (
        f"Solved on {days}, starting from the network's plans. ± is the 95% confidence interval of the daily "
        "differences. Alternatives get less search than the network had, so they may look slightly too dear."
    )


def trial_note(design: Design) -> str:
    origin = "generated beyond the scenario's own" if design.generated else "held back from the choice"
    bans = " Trucks only may enter truck-free districts." * bool(design.scenario.direct.truck_free_districts)
    return (
        f"The days were {origin}. ± is the 95% confidence interval: of the mean, which varies with the days' size, "
        "and in the last column of the daily differences. Each day's own best sites pay no lease on other days, so "
        f"they are a yardstick and no option.{bans}"
    )


def _verdict(change: Change) -> str:
    return verdict(change.cost, change.unserved)
