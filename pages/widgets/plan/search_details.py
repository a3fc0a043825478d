"""Where a plan came from and how good it is: its origin, its lower bound and the search's statistics."""

from typing import TYPE_CHECKING, Any

import streamlit as st

from core.figures.charts.plan_charts import cost_curve
from core.figures.summary import distance_note, optimality_note, orders_text
from core.model.problem import Problem
from core.runs.run import Run, problem_key
from core.solver.result import OperatorStats
from core.util.text import counted, markdown_text
from pages.widgets.shared.chart import show_chart

if TYPE_CHECKING:
    from core.milp.bound.relaxation import Bound


def origin_line(run: Run) -> None:
    sentences = [
        f"{orders_text(run.problem)}.",
        distance_note(run.problem),
        "The search was stopped early." if run.result.stopped else "",
        run.remark,
    ]
    st.markdown(f"**{markdown_text(run.name) or 'Unnamed'}** · {markdown_text(' '.join(sentences))}")


def bound_note(run: Run) -> str:
    """Shows and returns the note. There is none for a plan that breaks rules, which may undercut the optimum."""
    if not (run.result.evaluation.feasible and run.result.evaluation.tours):
        return ""
    problem, unserved = run.problem, tuple(entry.id for entry in run.result.evaluation.unserved)
    bound = _bound(problem_key(problem), unserved, problem)
    note = optimality_note(bound, run.result.cost, len(unserved), run.scenario.geographic)
    meaning = "A proven bound for all plans that serve the same customers. The true gap may be much smaller."
    st.markdown(f":material/{'info' if unserved else 'verified'}: {markdown_text(note)}", help=meaning)
    return note


@st.cache_resource(max_entries=500, show_spinner="Working out how near the optimum this is…")
def _bound(key: str, unserved: tuple[str, ...], _problem: Problem) -> "Bound":
    """Found once for a scenario, however many visitors solve it and however often."""
    from core.milp.bound.relaxation import lower_bound  # PuLP and HiGHS are slow to import

    return lower_bound(_problem, unserved)


def search_view(run: Run) -> None:
    result, options = run.result, run.options
    if not (result.history or result.operators):
        st.caption("This plan did not come from a search, so there are no statistics.")
        return
    st.caption(
        f"{counted(result.iterations, 'iteration')} in {result.seconds:,.1f} s, with seed {options.seed}, "
        f"{counted(options.workers, 'worker')} and the {markdown_text(options.method.preset)} preset."
    )
    if result.history:
        show_chart(cost_curve(result.history, units=run.scenario.geographic))
    if result.operators:
        _operator_table(result.operators)


def _operator_table(operators: tuple[OperatorStats, ...]) -> None:
    count = st.column_config.NumberColumn
    columns: dict[str, Any] = {
        "name": "Operator",
        "role": "Role",
        "calls": count("Calls", format="localized"),
        "new_best": count("New best", format="localized", help="Calls that gave the best plan so far."),
        "improved": count("Improved", format="localized", help="Calls that gave a better plan than the current one."),
        "accepted": count("Accepted", format="localized", help="Calls whose plan was kept though it was no better."),
        "share": st.column_config.ProgressColumn(
            "Final weight", format="percent", min_value=0, max_value=1, help="Its chance of being drawn in its role."
        ),
    }
    rows = [entry._replace(name=entry.name.replace("_", " "))._asdict() for entry in operators]
    st.dataframe(rows, hide_index=True, column_config=columns, height="content")
