"""Runs a network design: chooses the sites, tests them on unseen days, tries alternatives, and plans every day."""

from collections.abc import Callable
from dataclasses import replace

from core.city.build import build_problem
from core.city.streets.street_data import current_streets
from core.runs.run import digest, problem_key
from core.studies.design.definition import LONG, Design
from core.studies.design.questions import Alternatives, final_day, trials
from core.studies.design.result import Answers, DesignResult
from core.studies.design.saved import SavedDesigns, design_to_dict
from core.studies.design.selection import Selection
from core.studies.design.site_search import compile_estimates
from core.studies.design.solves import LEAST, Solves
from core.studies.scheduling.pools import Pool
from core.studies.scheduling.scheduler import SavedCells, Scheduler, as_stored
from core.studies.scheduling.tracking import Tracker

MEDIAN_DAY, CHOICE, TRIALS, ALTERNATIVES, END = 0.02, 0.35, 0.19, 0.27, 0.97
"""Shares of the work and of a time limit. The days' last solves get what is left until `END`."""


def run_design(
    design: Design,
    owner: str,
    pool: Pool,
    *,
    on_update: Callable[[DesignResult], None] = lambda result: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> DesignResult:
    """Without a time limit, the result does not depend on the pool or on interruptions."""
    from core.solver.solve import warm_up

    streets = current_streets()
    # The day that other commands plan is no input here, and must not keep a design from resuming.
    design = replace(design, scenario=as_stored(design.scenario.with_changes({"customers.day": ""})))
    base = build_problem(design.scenario, streets)
    result = DesignResult(digest(design_to_dict(design), problem_key(base)), design, base.distance_source)
    warm_up()
    compile_estimates()

    saved = SavedDesigns(owner)
    tracker = Tracker(result, "design", saved.save, on_update)

    def report() -> None:
        tracker.report(solves, scheduler)

    cells = SavedCells(owner, result.id, design.scenario)
    scheduler = Scheduler(pool, streets, cells, on_progress=report, should_stop=should_stop)
    solves = Solves(design, result.id, scheduler)
    if all(entry.id != result.id for entry in saved.entries()):
        tracker.keep()
    with tracker.until_stopped():
        answers = _answers(solves)
        report()
        tracker.keep(answers=answers)
    return tracker.result


def _answers(solves: Solves) -> Answers:
    design, selection = solves.design, Selection(solves)
    solves.check("Solving the median day")
    median = selection.median_sites(MEDIAN_DAY)
    chosen = selection.choose(median, CHOICE)
    tested = trials(solves, selection, chosen, median, TRIALS)
    network = selection.confirmed(chosen)
    others = Alternatives(solves, selection, network, ALTERNATIVES)
    # Taken now, while the network has had no more search than the others.
    sizes, refusals, rough = others.sizes(), others.refusals(), solves.rough
    solves.check("Planning every day")
    days = [(day, network) for day in reversed(design.by_size(list(design.days)))]
    if design.time_limit is not None:
        solves.run(days, (END - solves.spent) / 4, LEAST)
    solves.run(days, END - solves.spent, LONG, optional=True)
    return Answers(
        sites=tuple(solves.candidates.sites[id] for id in solves.candidates.ordered(network)),
        days=tuple(final_day(solves, day, network) for day in design.days),
        order=tuple(others.order),
        sizes=tuple(sizes),
        refusals=tuple(refusals),
        sample=tuple(others.sample),
        trials=tested,
        cut_short=others.cut_short,
        rough=rough,
    )
