"""Who is at the other end: the owner of the machine, or a stranger known by a secret that their browser keeps."""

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
  try {
    const kept = localStorage.getItem("microhub-visitor");
    if (/^[0-9a-f]{32}$/.test(kept)) secret = kept;
    else localStorage.setItem("microhub-visitor", secret);
  } catch {
    // Storage is switched off, so this visitor lasts until the next reload.
  }
  setStateValue("secret", secret);
}
"""


def visitor_id() -> str:
    """The key to this visitor's runs and jobs. A stranger's first run stops here until their browser has answered."""
    if settings().single_user:
        return LOCAL
    if "visitor_id" not in st.session_state:
        # Hashed, so that nothing the server stores or logs lets anyone pose as the visitor.
        st.session_state["visitor_id"] = hashlib.sha256(_browser_secret().encode()).hexdigest()[:32]
    return st.session_state["visitor_id"]


def stay_present() -> None:
    """Keep the visitor's jobs from counting as abandoned for as long as any page is open."""
    caps = settings()
    if not caps.single_user:
        owner = visitor_id()
        st.fragment(lambda: queue().heartbeat(owner), run_every=min(caps.abandon_seconds / 4, 60))()


def _browser_secret() -> str:
    if not st.context.headers:  # no browser to ask, as under AppTest
        return secrets.token_hex(16)
    secret = st.session_state.get("visitor_handshake", {}).get("secret")
    if isinstance(secret, str) and re.fullmatch("[0-9a-f]{32}", secret):
        return secret
    st.components.v2.component("microhub_visitor", js=_SCRIPT)(key="visitor_handshake", on_secret_change=lambda: None)
    st.stop()
