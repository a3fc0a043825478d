"""Which components a solve uses. The paper's algorithm is one choice among them."""

import difflib
from dataclasses import dataclass, replace
from typing import Literal

from core.model.errors import InputError
from core.search.operators import MOVE_BIT, TABLE, Kind, of_kind

DESTROY, REPAIR = (tuple(operator.name for operator in of_kind(kind)) for kind in (Kind.DESTROY, Kind.REPAIR))
MOVES = tuple(MOVE_BIT)
_FEATURES_IN_PAPER = {
    "soft_limits": False, "refit": False, "merge_orders": False, "race": False,
    "fleet_minimisation": False, "adaptive_weights": True, "set_cover": True,
}  # fmt: skip
FEATURES = tuple(_FEATURES_IN_PAPER)
_REMOVALS = tuple(operator.name for operator in of_kind(Kind.DESTROY) if not (operator.strict or operator.on_arrival))
_INSERTIONS = tuple(name for name in REPAIR if name != "merge_trucks")
PAPER_CONSTRUCTIONS = ("facility", "kmeans")
COMPONENTS = (*DESTROY, *REPAIR, *MOVES, *FEATURES)
RETIRED = ("reanchor", "route_partition", "route_split")
"""Components of earlier releases. Commands, links and saved runs may still name them, to no effect."""
_STAND_INS = {"adjacent_strings": ("random", "random_string", "furthest"), "blinking_greedy": ("greedy", "regret")}
"""The paper's operators that do the same job. They gain nothing beside it, so they run only in its place."""
_OFF_BY_DEFAULT = frozenset({"set_cover", "partial_site_removal"}.union(*_STAND_INS.values()))


@dataclass(frozen=True)
class Method:
    preset: Literal["default", "paper"] = "default"
    """The schedule and parameters: temperatures, removal sizes, neighbour counts, scores."""
    construction: Literal["layout", "mix", "facility", "kmeans"] = "layout"
    """`layout` races the constructions that suit the problem, and `mix` only that for any fleet. The other two are
    the paper's."""
    decomposition: bool = False
    """Start from the paper's cluster-first, route-second plan."""
    off: frozenset[str] = _OFF_BY_DEFAULT
    """The names from `COMPONENTS` that are switched off."""

    def __post_init__(self) -> None:
        problems = [
            f"{name}: unknown component. Did you mean {difflib.get_close_matches(name, COMPONENTS, 1, 0)[0]}?"
            for name in sorted(self.off - {*COMPONENTS, *RETIRED})
        ]
        if self.construction not in ("layout", "mix", *PAPER_CONSTRUCTIONS):
            problems.append(
                f"construction: {self.construction!r} does not fit; choose layout, mix, facility or kmeans."
            )
        if self.off.issuperset(_REMOVALS):
            problems.append(f"The search must remove customers; keep one of {', '.join(_REMOVALS)} on.")
        if self.off.issuperset(_INSERTIONS):
            problems.append(f"The search must insert customers; keep one of {', '.join(_INSERTIONS)} on.")
        if problems:
            raise InputError(*problems)

    def uses(self, component: str) -> bool:
        return component not in self.off

    def without(self, *components: str) -> "Method":
        stand_ins = {other for name in components if self.uses(name) for other in _STAND_INS.get(name, ())}
        return replace(self, off=self.off - stand_ins | set(components))

    def including(self, *components: str) -> "Method":
        unknown = set(components) - {*COMPONENTS, *RETIRED}  # left in, so that they are reported
        return replace(self, off=self.off - set(components) | unknown)


# The paper's method takes no hand-over on arrival, so it need not switch off the operators for that.
_IN_PAPER = {operator.name: operator.in_paper or operator.on_arrival for operator in TABLE} | _FEATURES_IN_PAPER
_NOT_IN_PAPER = {name for name in COMPONENTS if not _IN_PAPER[name]} | set(RETIRED)
_DROPPED_BY_ITS_ABLATION = {"relocate_intra", "partial_site_removal"}

PRESETS = {
    "default": Method(),
    "paper": Method("paper", "facility", off=frozenset(_NOT_IN_PAPER | _DROPPED_BY_ITS_ABLATION)),
}
