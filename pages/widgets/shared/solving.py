"""Starting a solve and following it, on whichever page the user is."""

import streamlit as st

from core.hosting import startup
from core.hosting.jobs import Job
from core.solver.effort import expected_seconds
from core.studies.sweeps.definitions import duration_text
from core.util.text import markdown_text
from pages.widgets.shared.messages import guard
from pages.widgets.shared.polling import SLOW_POLL_SECONDS, follow_job, idle_text, poll
from pages.widgets.shared.state import session

HOME = "streamlit_app.py"


def solve_button(label: str = "Solve", *, disabled: bool = False, stretch: bool = True) -> None:
    """Leads to the first screen, where the solve can be watched."""
    width = "stretch" if stretch else "content"
    if st.button(label, type="primary", icon=":material/play_arrow:", disabled=disabled, width=width):  # type: ignore[arg-type]
        with guard():
            session.start_solve()
            st.switch_page(HOME)


def forecast() -> str:
    if session.exact_chosen():
        return "Exact model: a minute at most."
    chosen = session.effort()
    level = chosen.level.capitalize() if chosen.iterations is None else "Custom"
    seconds = expected_seconds(session.scenario(), session.options())
    return f"{level} effort: about {duration_text(seconds)}."


def progress_bar(job: Job) -> None:
    fraction = job.progress.progress.fraction if job.progress else 0.0
    st.progress(min(max(fraction, 0.0), 1.0), text=_activity(job))


def _activity(job: Job) -> str:
    if text := idle_text(job):
        return text
    progress = job.progress.progress
    return f"{progress.phase.capitalize()} · {progress.seconds:.0f} s"


def startup_status() -> None:
    for step in startup.start():
        if step.state == "running" and not step.awaited:
            st.caption(f":material/hourglass_top: {markdown_text(step.label)}… Until then, the map is a schematic.")
        elif step.state == "running":
            st.caption(f":material/hourglass_top: {step.label}… The first start takes about a minute.")
        elif step.state == "failed":
            st.caption(f":red[:material/error: {markdown_text(step.error)}]")
    if all(step.state == "done" for step in startup.start() if step.awaited):
        st.caption(":green[:material/check_circle:] The solver is ready.")


def watch_background() -> None:
    """Polls only while something runs, and redraws the whole page when that has ended."""
    starting = [step for step in startup.start() if not step.ended.is_set()]

    def status() -> None:
        if job := session.job():
            progress_bar(job)
        else:
            startup_status()

    def ended() -> bool:
        job = session.job()
        return bool(job and not job.active) or any(step.ended.is_set() for step in starting)

    poll(status, ended, SLOW_POLL_SECONDS if starting or session.solving() else None)


def stale_notice() -> None:
    """Say so if the plan on show is not that of the current scenario."""
    shown = session.run()
    if session.solving():
        st.info("A solve is running. Its plan will replace this one.", icon=":material/hourglass_top:")
    elif shown and not session.run_is_current():
        other_inputs = shown.scenario.fingerprint() != session.scenario().fingerprint()
        whose = "another version of the scenario" if other_inputs else "other streets than are loaded now"
        st.warning(f"This plan was made for {whose}.", icon=":material/history:")
        with st.container(horizontal=True):
            solve_button("Solve the current scenario", stretch=False)
            why = "Opens it as a scenario of its own. The one that is open now stays as it is."
            if other_inputs and st.button("Go back to this plan's scenario", help=why):
                with guard():
                    session.open_run(shown)
                    st.rerun()


def no_plan_yet() -> None:
    with st.container(border=True, width=520):
        if job := session.job():
            st.markdown("The plan will appear here as soon as the solve has ended.")
            follow_job(job, progress_bar)
            st.page_link(HOME, label="Watch it improve", icon=":material/visibility:")
        else:
            st.markdown(f"There is no plan yet. Solve **{markdown_text(session.scenario().name or 'the scenario')}**.")
            solve_button(stretch=False)
            st.caption(forecast())
