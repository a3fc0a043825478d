"""A plan as sortable tables, and what is wrong with it."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from core.figures.screen_words import in_screen_words
from core.figures.summary import ESTIMATE, reason_lines, unserved_note, unserved_table, violations_note
from core.figures.tooltips import time_text
from core.io.plan import plan_sheets
from core.io.tables.sheets import Sheet, Time
from core.model.evaluation import Evaluation
from core.model.kpis import kpis, unpaid
from core.model.problem import Problem
from core.model.scenario import Scenario
from core.runs.run import Run
from core.studies.today.tours import is_today
from core.util.text import counted, markdown_text
from pages.widgets.plan.focus import Focus

SHEETS = {"Vehicles": plan_sheets.routes, "Sites": plan_sheets.site_loads, "Stops": plan_sheets.stops}
_FOLLOWS = {
    "depot": ("vehicle", "supplied_by"), "type": ("vehicle",), "supplier_type": ("supplied_by",),
    "bike_types": ("bikes",), "stops": ("customers",), "weight_kg": ("demand", "load", "throughput"),
    "hours": ("return",), "co2_cost": ("travel_cost",), "wages": ("travel_cost",),
    "paid_hours": ("hours",), "handling_cost": ("cost",), "supply": ("id",), "pickup": ("demand", "load", "throughput"),
    "pickup_kg": ("pickup",), "peak_stock": ("throughput",), "peak_at": ("peak_stock",), "supplies": ("supplied_by",),
    "start": ("km",), "break_start": ("return",), "break_end": ("break_start",),
}  # fmt: skip
"""The files end with these columns. Here each moves behind the first of the others that its table has."""
_LEFT_TO_THE_FILES = {"distances", "echelon", "lat", "lon", "truck_start"}
_LABELS = {
    "km": "Distance", "co2_kg": "CO₂", "utilisation_percent": "Utilisation", "customers": "Orders", "order": "Position",
    "co2_cost": "CO₂ cost", "weight_kg": "Weight", "hours": "Time", "paid_hours": "Paid time",
    "pickup": "Pick-up", "pickup_kg": "Pick-up weight", "order_depot": "Order lies at",
}  # fmt: skip
_UNITS = {"km": "km", "co2_kg": "kg", "weight_kg": "kg", "pickup_kg": "kg", "hours": "h", "paid_hours": "h"}
_UNITS |= dict.fromkeys(("cost", "fixed_cost", "travel_cost", "wages", "co2_cost", "handling_cost"), "€")
_LOADS = ("load", "demand", "capacity", "throughput", "pickup", "peak_stock")
ROWS_IN_VIEW = 5
REASONS_IN_VIEW, MOST_REASONS = 3, 50


def shortfalls(problem: Problem, evaluation: Evaluation) -> dict[str, DeltaGenerator]:
    """Returns the places for `remedy_buttons`. Today's tours break no rules: `today_findings` speaks of them."""
    slots = _unserved(problem, evaluation) if evaluation.unserved else {}
    if (violations := evaluation.violations) and not is_today(problem, evaluation):
        st.error(violations_note(evaluation), icon=":material/error:")
        _short_table({"Rule": [rule.value for rule, _ in violations], "Violation": [text for _, text in violations]})
    return slots


def _unserved(problem: Problem, evaluation: Evaluation) -> dict[str, DeltaGenerator]:
    st.warning(f"**{unserved_note(problem, evaluation)}**", icon=":material/warning:")
    _, rows = unserved_table(evaluation)
    slots = {}
    for row, (_, ids) in zip(rows[:REASONS_IN_VIEW], evaluation.unserved_by_reason, strict=False):
        _reason(*row)
        slots[ids[0]] = st.container(horizontal=True, gap="xsmall")
    if rest := rows[REASONS_IN_VIEW:]:
        with st.expander(counted(len(rest), "more reason")):
            for row in rest[:MOST_REASONS]:
                _reason(*row)
            st.caption("The Stops table and stops.csv give every unserved customer's reason.")
    if len(evaluation.unserved) > 1:
        st.caption(ESTIMATE)
    return slots


def _reason(count: str, reason: str, ids: str) -> None:
    lines = [f"**{count} unserved** ({markdown_text(ids)})", *map(markdown_text, reason_lines(in_screen_words(reason)))]
    st.markdown("  \n".join(lines))


def _short_table(columns: dict[str, list[str]]) -> None:
    first, cells = next(iter(columns.items()))
    narrow = {first: st.column_config.Column(width=160, pinned=True)}
    st.dataframe(columns, hide_index=True, column_config=narrow, height="auto" if len(cells) <= ROWS_IN_VIEW else 220)


def tables(run: Run, focus: Focus) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        name = st.segmented_control(
            "Table", list(SHEETS), default="Vehicles", required=True, key="plan_table", label_visibility="collapsed"
        )
        st.caption(f"Only {markdown_text(focus.name)}." if focus.name else "Click a column's heading to sort by it.")
    shown = _narrowed(run, focus)
    if name == "Sites":  # a site's row speaks of all its vehicles
        shown = replace(shown, tours=run.result.evaluation.tours)
    sheet = SHEETS[name](run.problem, shown)
    stop_columns = (*plan_sheets.STOP_COLUMNS, "weight_kg", *plan_sheets.fleet_columns(run.problem))
    stop_columns += plan_sheets.day_columns(run.problem)
    ours = set(stop_columns if name == "Stops" else sheet.header)  # the user's own columns are shown as they are
    columns = _columns(sheet, run.scenario, ours & _needless(run))
    if not columns:
        st.caption(f"This plan has no {name.lower()}.")
        return
    if "reason" in columns and name == "Stops":
        reasons = {reason: in_screen_words(reason or "") for reason in set(columns["reason"])}
        columns["reason"] = [reasons[reason] for reason in columns["reason"]]
    config = {header: _column_config(header, run.scenario) for header in columns if header in ours}
    ordered = {header: columns[header] for header in _in_reading_order(list(columns), ours)}
    st.dataframe(ordered, hide_index=True, column_config=config, placeholder="")


def _needless(run: Run) -> set[str]:
    """The columns that say nothing in this scenario."""
    scenario = run.scenario
    needless = _LEFT_TO_THE_FILES | unpaid([kpis(run.result.evaluation)])
    if "wages" in needless and not any(vehicle.max_hours for vehicle in scenario.fleet):
        needless.add("hours")
    if not any(vehicle.min_paid_hours for vehicle in scenario.fleet):
        needless.add("paid_hours")
    if not scenario.vehicles:
        needless |= {"type", "supplier_type", "bike_types"}
    if len(scenario.depots) < 2:
        needless.add("depot")
    if not run.problem.weight.any():
        needless.add("weight_kg")
    if not run.problem.pickup.any():
        needless.add("pickup")
    if not run.problem.pickup_weight.any():
        needless.add("pickup_kg")
    if not run.problem.on_arrival:  # The one supply is the peak, and equals the throughput.
        needless |= {"supplies", "peak_stock", "peak_at"}
    if all(tour.visits[0].arrival == tour.visits[0].departure for tour in run.result.evaluation.tours):
        needless.add("start")
    return needless


def _in_reading_order(headers: list[str], ours: Collection[str]) -> list[str]:
    for header, anchors in _FOLLOWS.items():
        anchor = next((name for name in anchors if name in headers and name in ours), None)
        if anchor and header in headers and header in ours:
            headers.remove(header)
            headers.insert(headers.index(anchor) + 1, header)
    return headers


def _narrowed(run: Run, focus: Focus) -> Evaluation:
    evaluation, tours = run.result.evaluation, focus.tours(run)
    if not focus.name:
        return evaluation
    called = {visit.id for visit in tours[0].visits if visit.kind == "site"} if focus.vehicle else {focus.site}
    open_sites = tuple(entry for entry in evaluation.open_sites if entry.site.id in called)
    return replace(evaluation, tours=tuple(tours), open_sites=open_sites, unserved=())


def _columns(sheet: Sheet, scenario: Scenario, left_out: Collection[str]) -> dict[str, Sequence[Any]]:
    """Also leaves out the columns that are blank throughout."""
    return {
        header: [time_text(scenario, cell) if isinstance(cell, Time) else cell for cell in cells]
        for header, cells in zip(sheet.header, zip(*sheet.rows, strict=True), strict=False)
        if header not in left_out and any(cell not in (None, "") for cell in cells)
    }


def _column_config(header: str, scenario: Scenario) -> Any:
    label = _LABELS.get(header, header.replace("_", " ").capitalize())
    unit = scenario.demand_unit if header in _LOADS else _UNITS.get(header)
    if unit and scenario.geographic:
        label += f" ({unit})"
    if header == "utilisation_percent":
        return st.column_config.ProgressColumn(label, format="%.0f%%", min_value=0, max_value=100)
    if header in _UNITS:
        return st.column_config.NumberColumn(label, format="%.2f")
    return st.column_config.Column(label)
