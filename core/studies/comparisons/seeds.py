"""Runs solved again with other seeds: asking for them, and saying how well they agree."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import count, islice

from core.model.kpis import KPI_SPECS
from core.runs.run import Run, repeat_key
from core.runs.store import RunInfo
from core.studies.comparisons.group import Member
from core.studies.comparisons.nesting import stricter
from core.studies.comparisons.pair import Repeat
from core.studies.noise import Stat

MORE_SEEDS = 2
MAX_SEEDS = 9


def repeatable(run: Run) -> bool:
    """A whole search with a counted effort: not a user's own plan, an exact, a stopped or a time-limited one."""
    return bool(run.result.iterations) and not run.result.stopped and run.options.time_limit is None


def first_seed(run: RunInfo, saved: Sequence[RunInfo]) -> int | None:
    """The seed of the search from scratch that a run goes back to. None if that search is not among `saved`.

    Continue takes the next seed, but goes on with the same search. A comparison's warm starts stay within one seed.
    Where the run that another started from was deleted, any earlier run of the request may be its source.
    """
    line = [run]
    for later in line:  # which grows by the runs that each may have started from
        if later.started_from:
            sources = [info for info in saved if info.plan_key == later.started_from]
            if all(info.created >= later.created for info in sources):
                sources += [i for i in saved if i.repeat_key == later.repeat_key and i.created < later.created]
            line += [info for info in sources if info not in line]
    starts = [info for info in line if not info.warm_started]
    first = min(starts, key=lambda info: (info.seed != run.seed, info.created), default=None)
    return first.seed if first else None


def own_seed(run: Run, saved: Sequence[RunInfo]) -> int:
    """The seed that a run stands for among the runs of its request."""
    first = first_seed(RunInfo.of(run), saved)
    return run.options.seed if first is None else first


def other_seeds(run: Run, saved: Sequence[RunInfo]) -> list[RunInfo]:
    """The runs of the same request that are searches of their own, each from scratch with another seed."""
    key, own = repeat_key(run), own_seed(run, saved)
    return [info for info in saved if info.repeat_key == key and own != info.seed == first_seed(info, saved)]


def more_seeds(runs: Sequence[Run], known: Sequence[Collection[int]]) -> list[Member]:
    """The solves that take all runs to the same number of seeds. Within a seed, policies nest as in a comparison."""
    wanted = min(min(map(len, known), default=0) + MORE_SEEDS, MAX_SEEDS)
    members: list[Member] = []
    for run, seeds in zip(runs, known, strict=True):
        for seed in islice((seed for seed in count(1) if seed not in seeds), max(wanted - len(seeds), 0)):
            scenario = run.scenario.model_copy(update={"name": f"{run.name[:170]}, seed {seed}"})
            members.append(Member(scenario, replace(run.options, seed=seed), reuse=True))

    def before(member: Member) -> tuple[int, ...]:
        alike = ((i, other) for i, other in enumerate(members) if other.options.seed == member.options.seed)
        return tuple(i for i, other in alike if stricter(other.scenario, member.scenario))

    return [member._replace(after=before(member)) for member in members]


def agreement_note(run: Run, others: Sequence[Repeat]) -> str:
    """How a plan stands among independent runs of its request; blank if there are none."""
    if not others:
        return ""
    own, units, money = Repeat.of(run), run.scenario.geographic, KPI_SPECS["cost"].format
    who = f"{len(others) + 1} runs with different seeds"
    if any(other.unserved != own.unserved for other in others):
        left = [len(repeat.unserved) for repeat in (own, *others)]
        return (
            f"{who} leave different customers unserved, between {min(left):,} and {max(left):,}, "
            "so their costs cannot be compared."
        )
    cost = Stat.of([repeat.kpis.cost for repeat in (own, *others)])
    low, high = money(cost.low, units=units), money(cost.high, units=units)
    if low == high:
        return f"{who} all cost {low}."
    above = money(own.kpis.cost - cost.low, units=units)
    place = "is the cheapest" if round(own.kpis.cost - cost.low) == 0 else f"costs {above} more than the cheapest"
    return f"{who} cost {low} to {high}, a spread of {cost.spread / cost.mean:.1%}. This plan {place}."
