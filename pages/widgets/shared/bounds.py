"""A run's lower bound, found once for a scenario, however many visitors solve it and however often."""

from typing import TYPE_CHECKING

import streamlit as st

from core.model.problem import Problem
from core.runs.run import Run, problem_key

if TYPE_CHECKING:
    from core.milp.bound.relaxation import Bound


def bound_of(run: Run) -> "Bound | None":
    """There is none for a plan that breaks rules, which may undercut the optimum."""
    evaluation = run.result.evaluation
    if not (evaluation.feasible and evaluation.tours):
        return None
    return _bound(problem_key(run.problem), tuple(entry.id for entry in evaluation.unserved), run.problem)


@st.cache_resource(max_entries=500, show_spinner="Working out how near the optimum this is…")
def _bound(key: str, unserved: tuple[str, ...], _problem: Problem) -> "Bound":
    from core.milp.bound.relaxation import lower_bound  # PuLP and HiGHS are slow to import

    return lower_bound(_problem, unserved)
