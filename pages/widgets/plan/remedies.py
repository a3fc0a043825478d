"""The advice on a plan's unserved customers, as buttons that follow it and solve again."""

from collections.abc import Mapping
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from core.figures.screen_words import in_screen_words
from core.hosting.tasks import outcome, quick_job, remedies_for
from core.runs.run import Run
from core.solver.reasons.changes import followed, listing
from core.util.text import markdown_text
from pages.widgets.shared.solving import HOME
from pages.widgets.shared.state import session
from pages.widgets.shared.state.memo import memoised
from pages.widgets.shared.state.visitor import visitor_id


def remedy_buttons(run: Run, slots: Mapping[str, DeltaGenerator]) -> None:
    """`slots` has the place under each reason, by one of its customers. A plan stores only the reasons' words."""
    if not slots or not run.result.evaluation.feasible or not session.is_current(run):
        return
    find = partial(remedies_for, run.problem, run.result.plan)
    remedies = memoised("remedies", lambda: outcome(quick_job(visitor_id(), "remedies", find, run.id)), run.id)
    for customer, slot in slots.items():
        for at, remedy in enumerate(remedies[customer]):
            label = markdown_text(in_screen_words(f"Try it: {listing([change.text for change in remedy])}"))
            why = "Changes the scenario, and solves again from this plan."
            if slot.button(label, icon=":material/play_arrow:", help=why, key=f"remedy:{customer}:{at}"):
                changed = followed(session.scenario(), remedy)
                session.problem(changed)
                session.set_scenario(changed)
                session.start_solve(warm_start=run.result.plan)
                st.switch_page(HOME)
