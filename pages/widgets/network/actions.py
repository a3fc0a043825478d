"""From a designed network to the other pages: a day's plan, or the network as the scenario's only sites."""

from dataclasses import replace

import streamlit as st

from core.model.errors import InputError
from core.model.evaluator import evaluate
from core.model.places import Site
from core.runs.run import Run, digest, plan_key
from core.solver.options import SolveOptions
from core.solver.result import Result
from core.studies.design.networks import network_changes
from core.studies.design.result import Answers, Day, DesignResult
from core.studies.design.tables import money
from pages.widgets.shared.state import session

_FORCED = ("sites.force_open", "sites.force_closed")


def day_opener(result: DesignResult, answers: Answers) -> None:
    scenario, names = result.design.scenario, [day.name for day in answers.days]
    labels = {day.name: f"{day.name} · {day.orders:,} orders · {money(day.cost, scenario)}" for day in answers.days}
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        median = names.index(answers.median_day.name)
        name = st.selectbox("Day", names, median, format_func=labels.__getitem__, key=f"design_day:{result.id}")
        clicked = st.button("Open its plan", icon=":material/route:")
    if clicked:
        _open(result, answers.day(name))


def network_switch(result: DesignResult, answers: Answers) -> None:
    problem, before = session.problem(), result.design.scenario
    changes = network_changes(problem, answers.ids)
    alike = {_place(site) for site in answers.sites} <= {_place(site) for site in problem.sites}
    fixed = alike and list(problem.scenario.sites.force_closed) == changes["sites.force_closed"]
    if fixed and problem.scenario.sites.force_closed != before.sites.force_closed:
        if st.button("Release the network", icon=":material/lock_open:", help="Other sites may open again."):
            session.change_scenario({key: before.get(key) for key in _FORCED})
            st.rerun()
        return
    why = "Closes all other sites and keeps the stationary ones open, for what-ifs on the other pages."
    why = why if alike else "The current scenario has other sites."
    if st.button("Fix it in the scenario", icon=":material/lock:", help=why, disabled=fixed or not alike):
        session.change_scenario(changes)
        st.rerun()


def _place(site: Site) -> tuple[str, str, float, float]:
    return site.id, site.kind, site.lat, site.lon


def _open(result: DesignResult, day: Day) -> None:
    """The run's id is always the same, so that opening it again adds no saved run."""
    problem = session.problem(result.design.scenario_on(day.name))
    evaluation = evaluate(problem, day.plan)
    if not evaluation.feasible:
        raise InputError("The streets or the generated tables have changed since this design ran. Run it again.")
    idle = money(day.cost - evaluation.cost, problem.scenario)
    remark = f"A day of the designed network. Idle leases and standing costs add {idle}."
    found = Result(day.plan, evaluation, problem.distance_source, seconds=0.0, iterations=0)
    run = Run.of(problem, SolveOptions(seed=result.design.seed), found, remark=remark, repeatable=False)
    session.open_run(replace(run, id=digest(result.id, day.name, plan_key(day.plan))))
    st.switch_page("pages/plan.py")
