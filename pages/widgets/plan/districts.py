"""The plan's trucks in each district, alone or against trucks only."""

import streamlit as st

from core.city.traffic import city_traffic
from core.runs.recorded import districts_of
from core.runs.run import Run
from pages.widgets.plan import trucks_only
from pages.widgets.shared.messages import listed
from pages.widgets.shared.traffic_view import show_traffic


def districts_view(run: Run) -> None:
    districts, baseline = districts_of(run.problem), None
    trucks = trucks_only.alternatives(run).get(trucks_only.TRUCKS_ONLY)
    if trucks and st.toggle("Change from trucks only", key="districts_change", persist_state="session"):
        baseline = city_traffic(trucks.problem, trucks.result.evaluation, districts)
        if warnings := trucks_only.caveats(run, {trucks_only.TRUCKS_ONLY: trucks}):
            st.warning(listed(warnings), icon=":material/warning:")
    show_traffic(run.problem, city_traffic(run.problem, run.result.evaluation, districts), baseline, "plan districts")
