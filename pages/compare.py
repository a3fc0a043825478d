"""Compare saved runs, or one-click variants of the current scenario."""

import streamlit as st

from core.hosting.comparison_links import linked_members
from pages.widgets.compare import compare_state
from pages.widgets.compare.compare_choice import progress, run_pickers, what_if_buttons
from pages.widgets.compare.compare_view import show_details, show_findings, show_question
from pages.widgets.shared.frame.share import take_link
from pages.widgets.shared.frame.shell import guard, page
from pages.widgets.shared.messages import listed

with page("Compare", "See what a change of policy or prices does to cost, emissions and sites."):
    with guard():
        if link := take_link("comparison"):
            compare_state.start(linked_members(link), link.baseline)
    job = compare_state.running_job()
    offered = compare_state.offered_runs()
    comparison = None
    with guard():
        comparison = compare_state.comparison(offered)
    with st.container(), guard():
        if comparison:
            show_findings(comparison)
        elif job:
            show_question(job)
        if job:
            progress(job)
        if messages := compare_state.picks().messages:
            st.warning(listed(messages), icon=":material/warning:")
    with st.container(border=True):
        with guard():
            what_if_buttons(job)
        run_pickers(offered)
    if comparison:
        show_details(comparison)
    elif not job:
        st.info(
            "Click a variant to set it beside the current scenario, or pick two saved runs.", icon=":material/info:"
        )
