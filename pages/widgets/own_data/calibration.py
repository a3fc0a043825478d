"""The vehicles' times fitted to the table's time stamps, and the button that applies them."""

import streamlit as st

from core.city.streets.street_data import current_streets
from core.model.errors import InputError
from core.studies.calibration.gaps import has_stamps
from core.util.text import markdown_text
from pages.widgets.shared.chart import show_chart
from pages.widgets.shared.messages import listed, show_notes
from pages.widgets.shared.state import session
from pages.widgets.shared.state.memo import memoised
from pages.widgets.shared.study_parts import show_table


def calibration() -> None:
    """Draws nothing unless the table has tours with stamps."""
    if not has_stamps(scenario := session.scenario()):
        return
    from core.figures.charts.calibration_chart import DURATIONS_KEY, durations_chart
    from core.studies.calibration.changes import fitted_changes
    from core.studies.calibration.findings import findings, headline, method, value_table, warnings
    from core.studies.calibration.fit import fit_times

    st.subheader("Fit the times to your tours", anchor=False)
    streets = current_streets()
    try:
        with st.spinner("Fitting the times"):
            fit = memoised("calibration", lambda: fit_times(scenario), scenario, streets.key if streets else "")
    except InputError as error:  # the table is good for planning all the same
        show_notes(error.problems)
        return

    words, picture = st.columns([1.25, 1], gap="large")
    with words:
        if fit.is_applied:
            st.success("The fitted times are in use, and reports mark them as fitted.", icon=":material/check:")
        st.markdown(markdown_text(headline(fit)))
        if doubts := warnings(fit):
            st.warning(listed(doubts), icon=":material/warning:")
        show_table(*value_table(fit))
        hint = "Sets the values, and their intervals as the ranges that an appraisal draws from."
        if not fit.is_applied and st.button("Use the fitted times", type="primary", help=hint):
            session.change_scenario(fitted_changes(fit))
            st.rerun()
        if lines := findings(fit):
            st.markdown(listed(lines))
        st.expander("How it was fitted").markdown(listed(method(fit)))
    with picture:
        show_chart(durations_chart(fit), "calibration_chart")
        st.caption(f"{DURATIONS_KEY} Pauses are {fit.pause_share:.0%} of the time.")
