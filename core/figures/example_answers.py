"""The examples' questions, answered in a sentence from the plans that were found."""

from core.figures.fleet_summary import fleet_text
from core.io.examples import EXAMPLES, Example
from core.model.kpis import kpis
from core.model.scenario import Scenario
from core.runs.run import Run
from core.studies.comparisons.comparison import Comparison
from core.util.text import counted


def example_of(scenario: Scenario, answer: str) -> Example | None:
    """The example with this kind of answer whose inputs these are. A changed example asks another question."""
    if scenario.has_own_tables:
        return None
    fingerprint = scenario.fingerprint()
    return next((e for e in EXAMPLES if e.answer == answer and e.scenario.fingerprint() == fingerprint), None)


def plan_answer(run: Run) -> str:
    """To whether the fleet can manage the day."""
    evaluation = run.result.evaluation
    figures, orders = kpis(evaluation), counted(len(run.problem.customers), "order")
    if figures.unserved:
        return f"No: the best plan found leaves {figures.unserved:,} of the {orders} unserved."
    if not evaluation.feasible:
        return "Not with this plan, which breaks some rules."
    longest = max((tour.hours for tour in evaluation.of("bike")), default=0)
    return (
        f"Yes: all {orders} are delivered with {counted(figures.bikes, 'bike')}, for {figures.text('cost')}. "
        f"The longest day on a bike takes {longest:.1f} hours."
    )


def compared_example(comparison: Comparison) -> tuple[Example, int] | None:
    """The example that is set against its baseline here, and the index of its run."""
    baseline = comparison.runs[comparison.baseline].scenario
    for index in comparison.others:
        example = example_of(comparison.runs[index].scenario, "comparison")
        if example and example.baseline_scenario().fingerprint() == baseline.fingerprint():
            return example, index
    return None


def fleet_change(comparison: Comparison, index: int) -> str:
    """The main change that a policy brings: the vehicles that it takes."""
    before, after = (
        fleet_text(run.scenario, run.result.evaluation) or "no vehicle"
        for run in (comparison.runs[comparison.baseline], comparison.runs[index])
    )
    return f"The fleet stays at {after}." if before == after else f"The fleet goes from {before} to {after}."
