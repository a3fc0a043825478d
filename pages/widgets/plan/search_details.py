"""Where a plan came from and how good it is: its origin, its lower bound and the search's statistics."""

from typing import Any

import streamlit as st

from core.figures.charts.plan_charts import cost_curve
from core.figures.summary import distance_note, is_close, optimality_note, orders_text
from core.runs.run import Run
from core.solver.result import OperatorStats
from core.studies.comparisons.seeds import agreement_note, repeatable
from core.util.text import counted, markdown_text
from pages.widgets.shared.bounds import bound_of, delayed_bound
from pages.widgets.shared.chart import show_chart
from pages.widgets.shared.polling import follow_job
from pages.widgets.shared.seed_check import repeats, seed_button


def origin_line(run: Run) -> None:
    sentences = [
        f"{orders_text(run.problem)}.",
        distance_note(run.problem),
        "The search was stopped early." if run.result.stopped else "",
        run.remark,
    ]
    st.markdown(f"**{markdown_text(run.name) or 'Unnamed'}** · {markdown_text(' '.join(sentences))}")


def quality_notes(run: Run) -> tuple[str, str]:
    """Shows what is known of the plan's quality. Returns that note, and one that belongs under the details."""
    if job := delayed_bound(run):
        follow_job(job, lambda _: None, slowly=True)
        st.markdown(":gray[:material/hourglass_top: Working out how near the optimum this is…]")
        return "", ""
    if (bound := bound_of(run)) is None:
        return "", ""
    unserved = len(run.result.evaluation.unserved)
    note = optimality_note(bound, run.result.cost, unserved, run.scenario.geographic)
    if not is_close(bound, run.result.cost):
        return _agreement(run), note
    meaning = "A proven bound for all plans that serve the same customers. The true gap may be much smaller."
    st.markdown(f":material/{'info' if unserved else 'verified'}: {markdown_text(note)}", help=meaning)
    return note, ""


def _agreement(run: Run) -> str:
    if not repeatable(run):
        return ""
    others = repeats(run, independent=True)
    note = agreement_note(run, others) or "This is the result of one search. Another seed may give another cost."
    meaning = "Each seed is a search of its own. Their runs are under Saved runs, and the lower bound is under Search."
    st.markdown(f":material/info: {markdown_text(note)}", help=meaning)
    seed_button([run], [others])
    return note


def search_view(run: Run) -> None:
    if not delayed_bound(run) and (bound := bound_of(run)) and not is_close(bound, run.result.cost):
        unserved = len(run.result.evaluation.unserved)
        st.caption(markdown_text(optimality_note(bound, run.result.cost, unserved, run.scenario.geographic)))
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
