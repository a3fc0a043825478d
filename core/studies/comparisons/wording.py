"""What a comparison shows, in sentences computed from its figures."""

from collections.abc import Iterator

from core.model.kpis import COST_PARTS, KPI_SPECS
from core.runs.run import Run
from core.studies.comparisons.changes import Change, signed_percent
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.pair import ALLOWANCE
from core.studies.today.limits import exceeded_limits, limits_note
from core.studies.today.plan import is_today_run
from core.studies.today.tours import today_notes
from core.util.text import counted


def sites_text(comparison: Comparison, index: int) -> str:
    before, after = (comparison.runs[i].result.plan.open_sites for i in (comparison.baseline, index))
    if index == comparison.baseline:
        return f"The baseline, with {counted(len(before), 'open site')}."
    changes = {
        "Opened": [id for id in after if id not in before],
        "Closed": [id for id in before if id not in after],
    }
    return " ".join(f"{how}: {', '.join(ids)}." for how, ids in changes.items() if ids) or "The same sites are open."


def sentence(comparison: Comparison, index: int) -> str:
    """Orders that go unserved come first. A plan that leaves out others than its baseline saves nothing by that."""
    shortfalls = [
        f"“{comparison.labels[at]}” leaves {count:,} of {counted(len(comparison.runs[at].problem.customers), 'order')}"
        " unserved."
        for at in (index, comparison.baseline)
        if (count := comparison.kpis[at].unserved)
    ]
    if not comparison.comparable(index):
        name, base = comparison.labels[index], comparison.labels[comparison.baseline]
        return " ".join([*shortfalls, f"“{name}” and “{base}” therefore cannot be compared in cost or CO₂."])
    return " ".join([*shortfalls, _changes(comparison, index)])


def _changes(comparison: Comparison, index: int) -> str:
    """What a run changes in cost and CO₂, and the part of the cost that moves most. Noise is called noise."""
    cost, units = comparison.change(index, "cost"), comparison.units
    name, base = f"“{comparison.labels[index]}”", f"“{comparison.labels[comparison.baseline]}”"
    emits, unsure = _emissions(comparison, index), ""
    if emits and comparison.within_noise(index, "co2_kg"):
        if not comparison.measured(index):
            unsure = f" This plan {emits}. The noise in CO₂ has not been measured; check with more seeds."
        emits = ""
    if comparison.within_noise(index) and (round(cost.absolute) or comparison.measured(index)):
        text = f"{name} cannot be told from {base} in cost: {_noise_text(comparison, index)}."
        return f"{text} It {emits}." if emits else text + unsure
    text = f"{name} costs {_more_or_less(cost, 'cost', units)} {base}{f' and {emits}' if emits else ''}"
    if not comparison.same_customers(index):
        text += ", but serves different customers"
    part = max(COST_PARTS, key=lambda kpi: abs(comparison.change(index, kpi).absolute))
    if not round(comparison.change(index, part).absolute):
        return f"{text}.{unsure}{_types_moved(comparison, index)}"
    moved = Change(comparison.change(index, part).absolute, None).text(part, units=units)
    fleet = _fleet(comparison, index)
    text += f".{unsure} {KPI_SPECS[part].label} {'move' if part == 'wages' else 'moves'} most ({moved})"
    return f"{text}{f', with {fleet}' if fleet else ''}.{_types_moved(comparison, index)}"


def caveats(comparison: Comparison, *, of_today: bool = True) -> Iterator[str]:
    """`of_today` includes those of today's tours, which a page shows apart."""
    base = comparison.labels[comparison.baseline]
    for index, (run, label) in enumerate(zip(comparison.runs, comparison.labels, strict=True)):
        if not comparison.same_customers(index):
            mine, theirs = comparison.served[index], comparison.served[comparison.baseline]
            yield (
                f"“{label}” and “{base}” serve different customers, so their totals are not like for like: "
                f"{len(mine - theirs):,} only in the first, {len(theirs - mine):,} only in the second."
            )
        if unserved := run.result.plan.unserved:
            yield f"“{label}” leaves {counted(len(unserved), 'customer')} unserved, whom its figures leave out."
        if run.result.distance_source != comparison.runs[comparison.baseline].result.distance_source:
            yield f"“{label}” and “{base}” measure distances differently, which alone changes cost and CO₂."
        if is_today_run(run):
            yield from _today_caveats(run) if of_today else ()
        elif not run.result.evaluation.feasible:
            yield f"“{label}” breaks {counted(len(run.result.evaluation.violations), 'rule')} of its scenario."


def _today_caveats(run: Run) -> Iterator[str]:
    yield from today_notes(run.problem)
    if limits := exceeded_limits(run.problem, run.result.evaluation):
        yield " ".join([limits_note(limits), *(limit.text for limit in limits)])


def overtaken_text(comparison: Comparison, index: int) -> str:
    freer, stricter = (comparison.labels[i] for i in (index, comparison.overtaken[index]))
    return (
        f"“{freer}” allows all that “{stricter}” does, yet did worse. "
        "That gap comes from the search, not from the policy."
    )


def _emissions(comparison: Comparison, index: int) -> str:
    percent = comparison.change(index, "co2_kg").percent
    if not comparison.units or percent is None or abs(percent) < 0.05:
        return ""
    return f"emits {abs(percent):.1f}% {'more' if percent > 0 else 'less'} CO₂"


def _noise_text(comparison: Comparison, index: int) -> str:
    if comparison.verdict(index) == "different customers":
        return "which customers are served depends on the seed"
    change, spread = comparison.change(index, "cost"), comparison.pairs[index].spread("cost")
    if comparison.measured(index) or spread > abs(change.absolute):
        means = Change.between(*(comparison.stat(i, "cost").mean for i in (comparison.baseline, index)))
        by_seed = KPI_SPECS["cost"].format(spread, units=comparison.units)
        return (
            f"the means differ by {means.text('cost', units=comparison.units)}, and the seeds alone by up to {by_seed}"
        )
    difference = f"the difference, {change.text('cost', units=comparison.units)},"
    if comparison.pairs[index].wrong_way:
        return f"{difference} favours the harder scenario, so it comes from the search"
    return f"{difference} is within the {ALLOWANCE:.0%} allowed for the search's noise"


def _types_moved(comparison: Comparison, index: int) -> str:
    before, after = comparison.by_type[comparison.baseline], comparison.by_type[index]
    changes = {name: Change(after[name]["vehicles"] - before[name]["vehicles"], None) for name in before}
    parts = [f"{name} {change.text('trucks')}" for name, change in changes.items() if change.absolute]
    return f" Vehicles by type: {', '.join(parts)}." if parts else ""


def _fleet(comparison: Comparison, index: int) -> str:
    counts = {noun: round(comparison.change(index, f"{noun}s").absolute) for noun in ("truck", "bike", "site")}
    parts = [counted(abs(n), f"{'more' if n > 0 else 'fewer'} {noun}") for noun, n in counts.items() if n]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _more_or_less(change: Change, kpi: str, units: bool) -> str:
    if not round(change.absolute):
        return "the same as"
    percent = "" if change.percent is None else f" ({signed_percent(change.percent)[1:]})"
    amount = KPI_SPECS[kpi].format(abs(change.absolute), units=units)
    return f"{amount}{percent} {'more' if change.absolute > 0 else 'less'} than"
