"""Choosing what to compare: one-click variants of the current scenario, or saved runs."""

from functools import partial
from statistics import fmean
from typing import NamedTuple

import streamlit as st

from core.hosting.jobs import Job
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.store import RunInfo
from core.solver.effort import expected_seconds
from core.studies.comparisons.comparison import MAX_RUNS, distinct_labels
from core.studies.comparisons.differences import changed_settings
from core.studies.comparisons.group import nested_members
from core.studies.comparisons.variants import idle_variants, variants
from core.studies.sweeps.definitions import duration_text
from core.studies.today.plan import LABEL
from core.util.text import markdown_text
from pages.widgets.compare import compare_state
from pages.widgets.compare.beside_today import shown_today, today_button
from pages.widgets.shared.polling import follow_job
from pages.widgets.shared.state import session
from pages.widgets.shared.state.memo import memoised
from pages.widgets.shared.study_parts import cancellable_progress


class _WhatIfs(NamedTuple):
    offered: dict[str, Scenario]
    by_fingerprint: dict[str, str]
    changes: dict[str, str]
    idle: dict[str, str]


def _what_ifs(problem: Problem) -> _WhatIfs:
    offered = variants(problem)
    by_fingerprint = {scenario.fingerprint(): name for name, scenario in offered.items()}
    changes = {name: _changes(problem.scenario, scenario) for name, scenario in offered.items()}
    return _WhatIfs(offered, by_fingerprint, changes, idle_variants(problem))


def what_if_buttons(job: Job | None) -> None:
    """A click adds its variant to what is being compared with the open scenario, or else starts a new comparison.

    A click on a ticked variant takes it out again.
    """
    problem, options = session.problem(), session.options()
    offered, by_fingerprint, changes, idle = memoised("what-ifs", partial(_what_ifs, problem), problem)
    base = problem.scenario
    opened = compare_state.picks().opened.values()
    shown = [m.scenario for m in job.request.members] if job else [r.scenario for r in opened]
    chosen = [name for scenario in shown if (name := by_fingerprint.get(scenario.fingerprint()))]
    own, prints = {base.fingerprint(), *by_fingerprint}, [scenario.fingerprint() for scenario in shown]
    beside = [run.id for run in opened if base.fingerprint() in prints and run.scenario.fingerprint() not in own]
    waiting = bool(job) and not own.issuperset(prints)  # a click would cancel runs that it does not ask for again
    wait = duration_text(fmean(expected_seconds(scenario, options) for scenario in (base, *offered.values())))
    st.markdown(f"**What if** :gray[· variants of {markdown_text(base.name)}, about {wait} for each new plan]")
    with st.container(horizontal=True):
        today_button()
        for name in offered:
            icon = ":material/check:" if name in chosen else ":material/add:"
            if not st.button(name, icon=icon, help=changes[name], disabled=waiting):
                continue
            names = [other for other in dict.fromkeys(chosen) if other != name] + [name] * (name not in chosen)
            if name in chosen and not job:
                gone = [run.id for run in opened if by_fingerprint.get(run.scenario.fingerprint()) == name]
                state = compare_state.picks()
                compare_state.pick([id for id in state.ids if id not in gone], state.baseline)
            elif job and not names:
                job.stop()
            else:
                kept: list[str | None] = [run.id for run in opened if run is shown_today()]
                members = nested_members([base, *(offered[n] for n in names[len(kept) + 1 - MAX_RUNS :])], options)
                compare_state.start(members, ids=[*kept, *[None] * len(members), *beside])
            st.rerun()
    _idle_what_ifs(idle)


def _idle_what_ifs(reasons: dict[str, str]) -> None:
    names = {reason: [f"“{n}”" for n in reasons if reasons[n] == reason] for reason in reasons.values()}
    if names:
        with st.expander("Variants that do not apply", type="compact"):
            st.caption(" ".join(f"{', '.join(idle)} cannot act here: {reason}." for reason, idle in names.items()))


def progress(job: Job) -> None:
    names = markdown_text(", ".join(LABEL if m.today else m.scenario.name for m in job.request.members))
    follow_job(job, partial(cancellable_progress, status=lambda job: (job.progress, f"Solving {names}")))


def run_pickers(offered: dict[str, RunInfo]) -> None:
    state = compare_state.picks()
    texts = [info.label for info in offered.values()]
    labels = dict(zip(offered, distinct_labels(texts[::-1])[::-1], strict=True))
    st.session_state["picked_runs"], st.session_state["baseline_run"] = state.ids, state.baseline or None

    def changed() -> None:
        compare_state.pick(st.session_state["picked_runs"], st.session_state["baseline_run"] or "")

    runs, baseline = st.columns([3, 1])
    runs.multiselect(
        "Saved runs to compare",
        list(offered),
        format_func=lambda id: labels.get(id, id),
        max_selections=MAX_RUNS,
        placeholder=f"Pick 2 to {MAX_RUNS} runs" if offered else "No run is saved yet",
        select_all=False,
        key="picked_runs",
        on_change=changed,
    )
    baseline.selectbox(
        "Baseline", state.ids, format_func=lambda id: labels.get(id, id), key="baseline_run", on_change=changed
    )


def _changes(base: Scenario, variant: Scenario) -> str:
    return "  \n".join(markdown_text(f"{label}: {value}") for label, value in changed_settings(base, variant))
