"""The first screen's three states: ready to solve, solving, and solved."""

from functools import partial

import streamlit as st

from core.figures.charts.live_charts import live_cost_curve
from core.figures.example_answers import example_of, plan_answer
from core.figures.fleet_summary import fleet_text
from core.figures.maps.map_spec import MapSpec
from core.figures.maps.plan_layers import plan_map_spec
from core.figures.maps.scenario_layers import scenario_map_spec
from core.figures.summary import served_text, unserved_note
from core.hosting import startup
from core.hosting.jobs import Job
from core.model.evaluator import evaluate
from core.model.kpis import KPI_SPECS, OPTIONAL_COSTS, kpis
from core.model.plan import Plan
from core.model.problem import Problem
from core.runs.run import Run
from core.solver.result import CostPoint
from core.studies.today.tours import is_today
from core.util.text import counted, markdown_text
from pages.widgets.compare.beside_today import today_button
from pages.widgets.shared.answer import show_answer
from pages.widgets.shared.fleet.depots import far_depot_button
from pages.widgets.shared.map_view import show_map
from pages.widgets.shared.messages import guard, show_notes
from pages.widgets.shared.overview import facts
from pages.widgets.shared.polling import POLL_SECONDS
from pages.widgets.shared.solving import forecast, progress_bar, solve_button, startup_status
from pages.widgets.shared.state import session

MAP_HEIGHT = 620
CUSTOMERS_DRAWN_PER_SECOND = 1000
"""A larger live map is redrawn less often, so that watching never slows the search much."""
NEARLY_DONE = 0.85
"""From here on, the page waits for the final plan rather than keep the browser busy with ones just like it."""


def ready_panel() -> None:
    problem = session.problem()
    solve_button()
    st.caption(forecast())
    today_button(stretch=True)
    if not startup.ready():
        startup_status()
    if session.run():
        st.info("Your last plan was made for another version of the scenario.", icon=":material/history:")
    facts(problem)
    show_notes(problem.notes)
    far_depot_button(problem)


def example_answer(job: Job | None, run: Run | None) -> None:
    """The question of an example that a plan answers, while it is being solved and once it is."""
    if (job or run) and (example := example_of(job.request.scenario if job else session.scenario(), "plan")):
        show_answer(example.question, plan_answer(run) if run and not job else "")


def live_panel(job: Job) -> None:
    if job.wait(POLL_SECONDS * 0.8 if _nearly_done(job) else 0):
        st.rerun()
    st.button("Stop", icon=":material/stop:", width="stretch", on_click=job.stop, help="Keeps the best plan so far.")
    progress_bar(job)
    if not startup.ready():
        startup_status()
    if (live := job.progress) and live.curve:
        units = job.request.scenario.geographic
        st.metric("Best plan so far", KPI_SPECS["cost"].format(live.curve[-1].cost, units=units))
        _cost_curve(live.curve)
    st.caption("The solve goes on if you open another page or reload this one.")


def _nearly_done(job: Job) -> bool:
    """Judged by time as well, so that the last part of a long solve is still shown."""
    if job.progress is None or (progress := job.progress.progress).fraction < NEARLY_DONE:
        return False
    return progress.seconds * (1 - progress.fraction) < 3 * POLL_SECONDS


def _cost_curve(points: tuple[CostPoint, ...]) -> None:
    st.vega_lite_chart(live_cost_curve(points), height=210, width="stretch")


def city_map(job: Job | None, run: Run | None) -> None:
    """One fragment for all three states: the browser then keeps its canvas, and does not compile its shaders again."""
    problem = session.problem(job.request.scenario if job else None)
    pace = POLL_SECONDS + len(problem.customers) / CUSTOMERS_DRAWN_PER_SECOND
    drawn: partial[MapSpec] | None = None

    @st.fragment(run_every=pace if job and job.state != "waiting" else None)
    @guard()
    def redraw() -> None:
        nonlocal drawn
        if job and (live := job.progress) and (plan := live.progress.plan) and not (drawn and _nearly_done(job)):
            drawn = partial(_live_map_spec, problem, plan)
        elif run and not job:
            drawn = partial(plan_map_spec, run.problem, run.result.evaluation)
        drawn = drawn or partial(scenario_map_spec, problem)
        show_map(drawn, "start", height=MAP_HEIGHT)

    redraw()


def _live_map_spec(problem: Problem, plan: Plan) -> MapSpec:
    return plan_map_spec(problem, evaluate(problem, plan), follow_streets=False)


def solved_panel(run: Run) -> None:
    figures, units = kpis(run.result.evaluation), run.scenario.geographic
    if figures.unserved:
        note = unserved_note(run.problem, run.result.evaluation)
        st.warning(f"**{note}** Open the plan to see why, and what would help.", icon=":material/warning:")
    st.metric(KPI_SPECS["cost"].label, figures.text("cost", units=units))
    fleet = counted(figures.sites, "site"), counted(figures.trucks, "truck"), counted(figures.bikes, "bike")
    st.markdown(f"{fleet[0]}, {fleet[1]} and {fleet[2]} serve {served_text(figures)}.")
    if run.scenario.vehicles and figures.served:
        st.caption(f"In use: {markdown_text(fleet_text(run.scenario, run.result.evaluation))}.")
    if paid := [name for name in OPTIONAL_COSTS if getattr(figures, name)]:
        st.caption(
            "  \n".join(f"{KPI_SPECS[name].label}: {figures.text(name, units=units)} of the total" for name in paid)
        )
    if not run.result.evaluation.feasible and is_today(run.problem, run.result.evaluation):
        st.info("Today's tours exceed some assumed limits. Open the plan to see which.")
    elif not run.result.evaluation.feasible:
        st.error("This plan breaks some rules. Open it to see which.")
    if st.button("Open the plan", type="primary", icon=":material/route:", width="stretch"):
        st.switch_page("pages/plan.py")
    today_button(stretch=True)
    with st.container(horizontal=True, gap="xsmall"):
        further = st.button("Continue", width="stretch", help="Search on from this plan. The result is never worse.")
        afresh = st.button("Solve again", width="stretch", help="Start afresh, with the effort and seed now set.")
    if further or afresh:
        with guard():
            session.continue_solve(run) if further else session.start_solve()
            st.rerun()
    if run.result.history:
        _cost_curve(run.result.history)
    st.caption(_origin(run))


def _origin(run: Run) -> str:
    result = run.result
    ending = "Stopped after" if result.stopped else "Found in"
    sentences = [run.remark, f"{ending} {result.seconds:.1f} s." if result.seconds else ""]
    if st.session_state.get("answered_from_store") == run.id:
        sentences.append("The same request was solved before, so this is its stored plan.")
    return markdown_text(" ".join(sentences))
