"""Input fields drawn from the settings' own declarations, and bound to the current scenario."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import streamlit as st
from pydantic.fields import FieldInfo

from core.io.catalogue import catalogue_origin
from core.model.errors import InputError
from core.model.scenario import Scenario
from core.model.settings.fleet import ROLES
from core.studies.comparisons.keys import declaration, type_of, unit_of
from core.util.text import markdown_text
from pages.widgets.shared.messages import guard, listed
from pages.widgets.shared.state import session

ASSUMED = ":orange[\\*]"
_BLANK_MEANS = {"Days": "One", "Peak day": "None", "Cruising speed": "As Speed"}
_BLANK_MEANS |= dict.fromkeys(("Laden weight", "Width", "Height", "Length"), "The usual")


@dataclass
class Refused:
    """Entries that do not fit the scenario yet. They stay in their fields, since the next entry may make them fit."""

    scenario: Scenario
    changes: dict[str, Any] = field(default_factory=dict)
    reason: str = ""


def refused() -> Refused:
    kept = st.session_state.get("refused")
    if kept is None or kept.scenario is not session.scenario():
        kept = st.session_state["refused"] = Refused(session.scenario())
    return kept


def refusal_notice() -> None:
    if (entries := refused()).changes:
        names = ", ".join(str(declaration(key, entries.scenario).title) for key in entries.changes)
        st.error(f"**Not applied: {names}.**\n\n{listed(entries.reason.splitlines())}", icon=":material/error:")
        st.button("Discard these entries", icon=":material/close:", on_click=entries.changes.clear)


def bound(key: str, value: Any, store: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments that make a widget show `value`, wherever it was changed, and hand each entry to `store`."""
    st.session_state[key] = value  # on every run: the browser may have missed an earlier one
    return {"key": key, "on_change": guard()(lambda: store(st.session_state[key]))}


def fields(*keys: str) -> None:
    """Numbers, times and texts, two to a row."""
    for first in range(0, len(keys), 2):
        for column, key in zip(st.columns(2), keys[first : first + 2], strict=False):
            with column:
                entry(key)


def entry(key: str, **looks: Any) -> None:
    declared = declaration(key, session.scenario())
    if isinstance(declared.default, tuple):
        _span(key, entered(key))
    elif isinstance(declared.default, bool):
        st.toggle(**_described(key), **_bound(key), **looks)
    elif isinstance(declared.default, str):
        st.text_input(**_described(key), **_bound(key), **looks)
    else:
        st.number_input(**_described(key), **_number_options(declared), **_bound(key), **looks)


def stand_ins(values: Mapping[str, float]) -> None:
    """Fields for numbers that are used in place of the scenario's. An entry in one makes all of them its own."""

    def store(key: str, value: float) -> None:
        refused().changes.update(values)
        apply(key, value)

    for column, (key, value) in zip(st.columns(len(values)), values.items(), strict=True):
        options = _number_options(declaration(key, session.scenario()))
        column.number_input(**_described(key), **options, **bound(key, value, partial(store, key)))


def dropdown(key: str, options: Sequence[str], shown: str) -> None:
    st.selectbox(options=options, **_described(key), **bound(key, shown, lambda value: apply(key, value)))


def optional_dropdown(key: str, options: Sequence[str], placeholder: str) -> None:
    """For a setting that may be blank."""
    chosen = entered(key)
    st.selectbox(
        options=list(dict.fromkeys([*options, *filter(None, [chosen])])),
        index=None,
        placeholder=placeholder,
        **_described(key),
        **bound(key, chosen or None, lambda value: apply(key, value or "")),
    )


def choice(key: str, labels: Mapping[str, str]) -> None:
    st.segmented_control(
        options=list(labels), format_func=labels.__getitem__, required=True, **_described(key), **_bound(key)
    )


def selection(key: str, options: Sequence[str], placeholder: str) -> None:
    chosen = list(entered(key))
    st.multiselect(
        options=list(dict.fromkeys([*options, *chosen])),
        placeholder=placeholder,
        **_described(key),
        **bound(key, chosen, lambda names: apply(key, tuple(names))),
    )


def _span(key: str, span: tuple[str, str]) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom", wrap=False):
        start = bound(f"{key}.from", span[0], lambda time: apply(key, (time, entered(key)[1])))
        st.text_input(**_described(key, "from"), **start)
        st.text_input("to", **bound(f"{key}.to", span[1], lambda time: apply(key, (entered(key)[0], time))))


def entered(key: str) -> Any:
    """The setting, or the entry for it that is still refused."""
    return refused().changes.get(key, session.scenario().get(key))


def _bound(key: str) -> dict[str, Any]:
    return bound(key, entered(key), lambda value: apply(key, value))


def apply(key: str, value: Any) -> None:
    """Apply the entry with those refused before. Failing that, it need not wait for them."""
    changes = refused().changes | {key: value}
    try:
        session.change_scenario(changes)
    except InputError:
        try:
            session.change_scenario({key: value})
            del changes[key]
            session.change_scenario(changes)
        except InputError as error:
            st.session_state["refused"] = Refused(session.scenario(), changes, str(error))


def _described(key: str, suffix: str = "") -> dict[str, Any]:
    scenario = session.scenario()
    declared, (assumed, origin) = declaration(key, scenario), _origin(key, scenario)
    unit = markdown_text(unit_of(declared, scenario))
    label = " ".join(filter(None, [declared.title, suffix, unit and f"({unit})", ASSUMED * assumed]))
    spelt = markdown_text(key) if "`" in key else f"`{key}`"  # it may hold a name of the user's
    return {"label": label, "help": f"{declared.description}{origin}\n\nIn scenario files: {spelt}"}


def _origin(key: str, scenario: Scenario) -> tuple[bool, str]:
    """Whether the default is our assumption, and a sentence on where it comes from."""
    vehicle, name = type_of(key, scenario), key.rpartition(".")[2]
    if vehicle is None or vehicle.name in ROLES:
        extra: Any = declaration(key, scenario).json_schema_extra
        return extra["assumed"], " The default is our assumption, not a figure from the paper." * extra["assumed"]
    if entry := catalogue_origin(scenario, vehicle, name):
        source = entry.sources.get(name)
        return not source, f" Source: {markdown_text(source)}." if source else " This figure is our assumption."
    return False, ""


def _number_options(declared: FieldInfo) -> dict[str, Any]:
    limits = {name: getattr(limit, name) for limit in declared.metadata for name in limit.__slots__}
    number = float if declared.annotation in (float, float | None) else int
    # A field knows no strict limits; the scenario refuses the limit itself.
    ends = {"ge": "min_value", "gt": "min_value", "le": "max_value", "lt": "max_value"}
    options: dict[str, Any] = {ends[name]: number(limit) for name, limit in limits.items() if name in ends}
    if declared.default is None:
        usual = "Any number" if number is int else "No limit"
        options |= {"value": None, "placeholder": _BLANK_MEANS.get(str(declared.title), usual)}
    if number is int:
        return options | {"step": 100 if (declared.default or 0) >= 1000 else 1}
    return options | {"format": "%.10g", "step": _step(declared)}


def _step(declared: FieldInfo) -> float:
    """About a tenth of the default, except for coordinates, where that would be another country."""
    if "°" in str(declared.json_schema_extra):
        return 0.01
    return 1.0 if 2 <= (declared.default or 2) < 10 else 10.0 ** (math.floor(math.log10(declared.default)) - 1)
