"""What the server keeps of a visitor's files, and the button that deletes it all."""

import streamlit as st

from core.config.environment import settings
from core.hosting.erasure import erase
from pages.widgets.shared.messages import guard
from pages.widgets.shared.solving import HOME
from pages.widgets.shared.state.problems import forget_problems
from pages.widgets.shared.state.visitor import visitor_id

_ERASURES = "erasures"
_KEPT_IN_SESSION = ("visitor_id", "browser_answer", _ERASURES)


def upload_notice() -> None:
    """Beside every upload on a shared server."""
    if not (limits := settings()).single_user:
        st.caption(
            f":material/lock: What you use is stored on this server, for this browser only, {limits.kept_text}. "
            "**Delete all my data**, under Saved runs, removes it."
        )


def delete_all_button() -> None:
    where = "this computer" if settings().single_user else "this server"
    count = st.session_state.get(_ERASURES, 0)  # a new key closes the question once it is answered
    with st.popover("Delete all my data", icon=":material/delete_forever:", key=f"erase:{count}"), guard():
        st.markdown(
            "Stop your jobs, and delete your scenarios, tables, runs, appraisals, studies, designs and stored links "
            f"from {where}? "
            "This cannot be undone."
        )
        if st.button("Delete everything", type="primary"):
            erase(visitor_id())
            forget_problems()
            for key in set(st.session_state) - set(_KEPT_IN_SESSION):
                del st.session_state[key]
            st.session_state[_ERASURES] = count + 1
            st.toast("All your data is deleted.", icon=":material/check:")
            st.switch_page(HOME)
