"""Links in and out: opening the one in the address bar, and the "Copy link" button."""

from urllib.parse import urlsplit

import streamlit as st

from core.config.environment import settings
from core.hosting import links, shares
from core.hosting.links import Entry, Kind, Link
from core.model.errors import InputError
from core.util.paths import app_root
from core.util.text import counted
from pages.widgets.shared.messages import guard
from pages.widgets.shared.state import session
from pages.widgets.shared.state.visitor import visitor_id
from pages.widgets.shared.state.workspace import Effort

_CARRIED: dict[Kind, str] = {
    "scenario": "the scenario, its seed and its effort",
    "comparison": "every scenario compared, with its seed and effort",
    "appraisal": "the scenario with its ranges and its zone, the draws and the seed",
}
_STORED = "stored_link"
_OTHER_STREETS = (
    "This link was made with other streets than this server has loaded. "
    "The settings are the same, but distances, generated customers and plans will differ."
)
# Browsers let a page write to the clipboard only over HTTPS or on localhost, and only just after a click.
_COPY_SCRIPT = """
export default function ({ data, parentElement }) {
  const say = (text) => (parentElement.querySelector("strong").textContent = text);
  Promise.resolve()
    .then(() => navigator.clipboard.writeText(data.url))
    .then(() => say("Copied to your clipboard."), () => say("Copy the link from this box."));
}
"""


def open_link() -> None:
    """Opens the scenario of the link in the address bar, or the baseline of a comparison.

    A bad link changes nothing, and says why until dismissed.
    """
    # Removed, so that a reload keeps what the visitor has changed since.
    if (token := st.query_params.pop(links.PARAMETER, None)) is None:
        return
    try:
        link = links.decode(token)
        entry = link.entries[link.baseline]
        problem = session.problem(entry.scenario)
    except InputError as error:
        session.workspace().warning = f"Nothing was taken from the link. {error}"
        return
    if entry.distance_key not in (None, problem.distance_key):
        session.workspace().warning = _OTHER_STREETS
    effort = Effort.of(entry.options, entry.scenario.customer_count, entry.exact)
    session.open_scenario(entry.scenario, "Opened from a link", None if link.kind == "appraisal" else effort)
    if link.kind != "scenario":
        st.session_state[f"incoming_{link.kind}"] = link
        st.switch_page("pages/compare.py" if link.kind == "comparison" else "pages/appraisal.py")
    st.toast("The link is open as a scenario of its own. Solve it to get its plan.", icon=":material/link:")


def take_link(kind: Kind) -> Link | None:
    return st.session_state.pop(f"incoming_{kind}", None)


@st.fragment
def copy_link(given: Link | None = None) -> None:
    """The button for a comparison or an appraisal, or else for the current scenario and effort."""
    key, label = (f"{given.kind}_link", f"Copy link to this {given.kind}") if given else ("scenario_link", "Copy link")
    box = st.popover(label, icon=":material/link:", key=key, on_change="rerun")
    if not box.open:
        return
    with box, st.container(width=380), guard():
        link = given or _current_link()
        if token := links.encode(link) or _stored_token(link, key):
            url = f"{_app_url()}?{links.PARAMETER}={token}"
            st.components.v2.component("microhub_copy", html="<strong></strong>", js=_COPY_SCRIPT)(
                data={"url": url}, key=f"{key}_copy"
            )
            st.code(url, language=None)
            st.caption(_promise(link.kind, stored=links.is_stored(token)))
        if count := shares.count(visitor_id()):
            label = f"Withdraw your {counted(count, 'stored link')}"
            st.button(label, type="tertiary", icon=":material/link_off:", key=f"{key}_withdraw", on_click=_withdraw)


def _current_link() -> Link:
    entry = Entry(session.scenario(), session.options(), session.exact_chosen(), None, session.problem().distance_key)
    return Link((entry,))


def _stored_token(link: Link, key: str) -> str | None:
    """Nothing is stored until the visitor asks."""
    stored_link, token = st.session_state.get(_STORED, (None, None))
    if stored_link == link:
        return token
    st.markdown("**This holds your own tables.**" if link.has_own_data else "**This is too much for an address.**")
    st.caption("A link needs a copy on this server. Anyone who has the link can read all of it, until you withdraw it.")
    if st.button("Store a copy and make the link", type="primary", key=f"{key}_store"):
        st.session_state[_STORED] = link, links.store(link, visitor_id())
        st.rerun(scope="fragment")
    return None


@guard()
def _withdraw() -> None:
    shares.withdraw(visitor_id())
    st.session_state.pop(_STORED, None)


def _promise(kind: Kind, *, stored: bool) -> str:
    caps = settings()
    same = "With the same streets and the same versions of microhub, HiGHS and numpy, a full solve gives the same plan."
    sentences = [f"The link carries {_CARRIED[kind]}.", same]
    if stored:
        sentences.append(
            "It works on this server only" + ("." if caps.single_user else f", for up to {caps.keep_days:g} days.")
        )
    elif caps.single_user and not caps.public_url:
        sentences.append("Whoever opens it needs microhub running on their own machine.")
    return " ".join(sentences)


def _app_url() -> str:
    """The first screen's address, as the browser knows it."""
    if public := settings().public_url:
        return public.rstrip("/") + "/"
    url = urlsplit(st.context.url or "")
    folder, _, last = url.path.rstrip("/").rpartition("/")
    path = folder if last in (script.stem for script in app_root().glob("pages/*.py")) else url.path.rstrip("/")
    # Community Cloud frames the app from this inner path.
    return url._replace(path=path.removesuffix("/~/+") + "/", query="", fragment="").geturl()
