"""Starting an appraisal in the server's queue."""

from contextlib import suppress

import streamlit as st

from core.config.caps import enforce_appraisal
from core.hosting.jobs import queue
from core.hosting.tasks import StudyRequest
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.studies.appraisal.definition import AppraisalRequest
from core.studies.appraisal.offer import completed
from pages.widgets.shared.state import session
from pages.widgets.shared.state.memo import memoised
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.study_parts import allowed_cores, dask_scheduler

KIND = "appraisal"


def start_appraisal(request: AppraisalRequest) -> None:
    queue_appraisal(request)
    st.rerun()


def queue_appraisal(request: AppraisalRequest) -> None:
    enforce(request)
    study = StudyRequest(request, allowed_cores(), dask_scheduler(KIND))
    queue().submit(visitor_id(), KIND, study.work, request=study, lane="study")


def enforce(request: AppraisalRequest) -> None:
    cores = allowed_cores()
    enforce_appraisal(request.scenario_on(request.peak_day), lambda within: cores * request.forecast(cores, within))


def completed_scenario() -> Scenario:
    """The current one, with what the catalogue offers it."""
    scenario = session.scenario()
    return memoised("completed scenario", lambda: completed(scenario), scenario)


def is_of_current_scenario(request: AppraisalRequest) -> bool:
    with suppress(InputError):
        # A scenario may have been renamed since it was appraised.
        return completed_scenario().model_copy(update={"name": request.scenario.name}) == request.scenario
    return False
