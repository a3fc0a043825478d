"""A comparison as a link, and a link as the solves that repeat it."""

from core.hosting.links import Entry, Link
from core.runs.run import plan_key
from core.studies.comparisons.comparison import Comparison
from core.studies.comparisons.group import Member
from core.studies.today.plan import is_today_run


def comparison_link(comparison: Comparison) -> tuple[Link, list[str]]:
    """The link, and the labels of the runs whose very plan it cannot promise."""
    plans = [plan_key(run.result.plan) for run in comparison.runs]
    entries: list[Entry] = []
    uncertain = []
    for run, label in zip(comparison.runs, comparison.labels, strict=True):
        # A warm start is older than its run, which rules out circles among runs with the same plan.
        sources = (i for i, key in enumerate(plans) if key == run.started_from)
        source = next((i for i in sources if comparison.runs[i].created < run.created), None)
        today = is_today_run(run)
        if (run.request is None and not today) or (run.started_from and source is None):
            uncertain.append(label)
        scenario = run.scenario if today else run.scenario.model_copy(update={"name": run.name[:200]})
        entries.append(
            Entry(scenario, run.options, warm_from=source, distance_key=run.problem.distance_key, today=today)
        )
    return Link(tuple(entries), comparison.baseline), uncertain


def linked_members(link: Link) -> list[Member]:
    return [
        Member(e.scenario, e.options, () if e.warm_from is None else (e.warm_from,), today=e.today)
        for e in link.entries
    ]
