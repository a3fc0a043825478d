"""The saved designs or appraisals of a visitor: which one is on show, and deleting it."""

from collections.abc import Callable, Sequence
from typing import Any

import streamlit as st

from core.hosting.jobs import Job, queue
from core.runs.repository import Entry
from core.studies.comparisons.comparison import distinct_labels
from pages.widgets.shared.messages import listed
from pages.widgets.shared.study_parts import ENDED_BY_SERVER


def take_ended(kind: str, job: Job | None) -> Any:
    """Puts the result of a job that has ended on show. Returns it if it was not saved, and else None."""
    if job is None:
        return None
    if trouble := job.error or ENDED_BY_SERVER.get(job.stop_reason):
        st.warning(listed(trouble.splitlines()), icon=":material/warning:")
    if job.progress and job.progress.warning:  # the queue holds the only copy
        st.warning(listed([job.progress.warning]), icon=":material/warning:")
        return job.progress
    if job.progress:
        st.session_state[f"{kind}_shown"] = job.progress.id
    queue().forget(job)
    return None


def choose_saved(
    kind: str, entries: Sequence[Entry], state: Callable[[dict[str, Any]], str], delete: Callable[[str], None]
) -> str | None:
    """The chosen id. `state` turns an entry's summary into a few words for its label."""
    if not entries:
        return None
    key, names = f"{kind}_shown", [" · ".join(filter(None, (entry.name, state(entry.summary)))) for entry in entries]
    labels = dict(zip((entry.id for entry in entries), distinct_labels(names[::-1])[::-1], strict=True))
    if st.session_state.get(key) not in labels:
        st.session_state[key] = entries[0].id
    with st.container(horizontal=True, vertical_alignment="bottom"):
        id = st.selectbox(f"Saved {kind}s", list(labels), format_func=labels.__getitem__, key=key, width=520)
        with st.popover("Delete", icon=":material/delete:", key=f"delete:{id}"):
            st.markdown(f"Delete this {kind}? This cannot be undone.")
            if st.button("Delete for good", type="primary"):
                delete(id)
                st.rerun()
    return id
