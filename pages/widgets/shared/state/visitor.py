"""Who is at the other end: the owner of the machine, or a stranger known by a secret that their browser keeps.

The browser also keeps the id of the scenario that each tab has open, so that a reload comes back to it.
"""

import hashlib
import re
import secrets

import streamlit as st

from core.config.environment import settings
from core.hosting.jobs import queue
from core.runs.repository import LOCAL

# Local storage, not a cookie: Community Cloud's proxy passes no cookies on to the app.
_SCRIPT = """
export default function ({ setStateValue }) {
  const bytes = crypto.getRandomValues(new Uint8Array(16));
  let secret = Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
  let scenario = "";
  try {
    scenario = sessionStorage.getItem("microhub-scenario") ?? "";
    const kept = localStorage.getItem("microhub-visitor");
    if (/^[0-9a-f]{32}$/.test(kept)) secret = kept;
    else localStorage.setItem("microhub-visitor", secret);
  } catch {
    // Storage is switched off, so this visitor lasts until the next reload.
  }
  setStateValue("answer", { secret, scenario });
}
"""
_REMEMBER_SCRIPT = """
export default function ({ data }) {
  try {
    sessionStorage.setItem("microhub-scenario", data);
  } catch {
    // A reload then opens the scenario that was last worked on.
  }
}
"""


def visitor_id() -> str:
    """The key to this visitor's runs and jobs."""
    if settings().single_user:
        return LOCAL
    if "visitor_id" not in st.session_state:
        # Hashed, so that nothing the server stores or logs lets anyone pose as the visitor.
        st.session_state["visitor_id"] = hashlib.sha256(_handshake()["secret"].encode()).hexdigest()[:32]
    return st.session_state["visitor_id"]


def remembered_scenario() -> str:
    """The id of the scenario that this tab had open before a reload. Blank in a new tab."""
    return str(_handshake().get("scenario", ""))


def remember_scenario(id: str) -> None:
    if st.context.headers:
        st.components.v2.component("microhub_tab", js=_REMEMBER_SCRIPT)(data=id, key="tab_scenario")


def stay_present() -> None:
    """Keep the visitor's jobs from counting as abandoned for as long as any page is open."""
    caps = settings()
    if not caps.single_user:
        owner = visitor_id()
        st.fragment(lambda: queue().heartbeat(owner), run_every=min(caps.abandon_seconds / 4, 60))()


def _handshake() -> dict[str, str]:
    """A tab's first run stops here until the browser has answered."""
    if not st.context.headers:  # no browser to ask, as under AppTest
        return {"secret": secrets.token_hex(16)}
    answer = st.session_state.get("browser_answer") or st.session_state.get("visitor_handshake", {}).get("answer")
    if isinstance(answer, dict) and re.fullmatch("[0-9a-f]{32}", str(answer.get("secret"))):
        st.session_state["browser_answer"] = answer  # the component's own state ends when it is no longer drawn
        return answer
    st.components.v2.component("microhub_visitor", js=_SCRIPT)(key="visitor_handshake", on_answer_change=lambda: None)
    st.stop()
