"""The expert settings: how long, and by which method, to search."""

import os
from dataclasses import replace
from typing import Any

import streamlit as st

from core.config.caps import enforce
from core.config.environment import settings
from core.solver.effort import EFFORTS, expected_seconds
from core.solver.method import DESTROY, FEATURES, MOVES, PRESETS, REPAIR
from core.studies.sweeps.definitions import duration_text
from core.util.text import markdown_text
from pages.widgets.shared.inputs import bound
from pages.widgets.shared.messages import guard
from pages.widgets.shared.state import session

PRESET_LABELS = {"default": "microhub's", "paper": "The paper's"}
CONSTRUCTIONS = {
    "layout": "Race of site sets",
    "mix": "Fleet mix",
    "facility": "Facility location",
    "kmeans": "k-means",
}
COMPONENT_GROUPS = {
    "Destroy operators": DESTROY,
    "Repair operators": REPAIR,
    "Other components": FEATURES,
    "Moves": MOVES,
}
PAPER_ONLY = frozenset(MOVES) - {"two_opt", "two_opt_star"}
"""Only the local search makes these moves, and only the paper's preset has one."""


def expert_settings() -> None:
    _effort()
    _seed_and_workers()
    _method()
    _exact()


def _change(**changes: Any) -> None:
    session.set_effort(replace(session.effort(), **changes))


def _effort() -> None:
    effort, scenario = session.effort(), session.scenario()
    options = {
        level: replace(effort, level=level, iterations=None).options(scenario.customer_count) for level in EFFORTS
    }
    st.segmented_control(
        "Effort",
        list(EFFORTS),
        format_func=str.capitalize,
        required=effort.iterations is None,
        help="A number of iterations, so the same seed and workers give the same plan on any machine.",
        **bound("effort", effort.level if effort.iterations is None else None, _set_level),
    )
    times = (f"{level} {duration_text(expected_seconds(scenario, chosen))}" for level, chosen in options.items())
    st.caption(f"Expected time: {', '.join(times)}. Now set: {session.options().iterations:,} iterations.")
    with guard():
        enforce(session.scenario(), session.options())


def _set_level(level: str) -> None:
    _change(level=level, iterations=None)


def _seed_and_workers() -> None:
    effort = session.effort()
    seed, workers = st.columns(2)
    seed.number_input(
        "Search seed",
        min_value=0,
        step=1,
        help="Another seed gives another plan for the same customers.",
        **bound("seed", min(effort.seed, 2**53 - 1), lambda value: _change(seed=value)),  # a browser's largest integer
    )
    workers.number_input(
        "Workers (cores)",
        min_value=1,
        max_value=max(effort.workers, min(settings().max_workers, os.cpu_count() or 1)),
        help="How many cores work on one solve.",
        **bound("workers", effort.workers, lambda value: _change(workers=value)),
    )


def _method() -> None:
    method = session.effort().method
    st.segmented_control(
        "Preset",
        list(PRESETS),
        format_func=PRESET_LABELS.__getitem__,
        required=True,
        help="The paper's operators and parameters, or ours. Choosing one resets the switches below.",
        **bound("preset", method.preset, lambda name: _change(method=PRESETS[name])),
    )
    st.segmented_control(
        "Construction",
        list(CONSTRUCTIONS),
        format_func=CONSTRUCTIONS.__getitem__,
        required=True,
        help="How the first plan chooses its sites.",
        **bound("construction", method.construction, lambda name: _change_method(construction=name)),
    )
    st.toggle(
        "Cluster first, route second",
        help="Start from the paper's decomposition, which plans each site's customers on their own.",
        **bound("decomposition", method.decomposition, lambda on: _change_method(decomposition=on)),
    )
    with st.expander("Operators and other components"):
        for label, group in COMPONENT_GROUPS.items():
            _switches(label, tuple(name for name in group if method.preset == "paper" or name not in PAPER_ONLY))
        if method.preset != "paper":
            st.caption(
                "This preset has no local search, and makes the two moves above before some of its string removals. "
                "The other moves act only in the paper's preset."
            )


def _switches(label: str, group: tuple[str, ...]) -> None:
    def switch(on: list[str]) -> None:
        _change_method(off=session.effort().method.off.union(group).difference(on))

    st.pills(
        label,
        group,
        selection_mode="multi",
        format_func=lambda name: name.replace("_", " "),
        help="Highlighted components are on.",
        **bound(label, [name for name in group if session.effort().method.uses(name)], switch),
    )


def _change_method(**changes: Any) -> None:
    _change(method=replace(session.effort().method, **changes))


def _exact() -> None:
    from core.solver.exact import exact_obstacle

    obstacle = exact_obstacle(session.problem())
    st.toggle(
        "Use the exact model",
        disabled=bool(obstacle),
        help="A mixed-integer model in place of the search. It proves its plan optimal, if it finishes in time.",
        **bound("exact", not obstacle and session.effort().exact, lambda on: _change(exact=on)),
    )
    if obstacle:
        st.caption(markdown_text(obstacle))
