"""Which components a solve uses. The paper's algorithm is one choice among them."""

import difflib
from dataclasses import dataclass, replace
from typing import Literal

from core.model.errors import InputError

DESTROY = (
    "adjacent_strings", "random", "random_string", "furthest", "site_removal", "partial_site_removal",
    "partial_site_swap", "truck_route_removal", "bike_route_removal", "site_exchange", "supply_shuffle",
)  # fmt: skip
REPAIR = ("blinking_greedy", "greedy", "regret", "merge_trucks")
MOVES = ("relocate_intra", "two_opt", "relocate_inter", "two_opt_star", "exchange")
FEATURES = ("soft_limits", "reanchor", "race", "fleet_minimisation", "adaptive_weights", "set_cover", "route_partition")
COMPONENTS = (*DESTROY, *REPAIR, *MOVES, *FEATURES)


@dataclass(frozen=True)
class Method:
    preset: Literal["default", "paper"] = "default"
    """The schedule and parameters: temperatures, removal sizes, neighbour counts, scores."""
    construction: Literal["layout", "facility", "kmeans"] = "layout"
    decomposition: bool = False
    """Start from the paper's cluster-first, route-second plan."""
    off: frozenset[str] = frozenset({"set_cover"})
    """The names from `COMPONENTS` that are switched off."""

    def __post_init__(self) -> None:
        problems = [
            f"{name}: unknown component. Did you mean {difflib.get_close_matches(name, COMPONENTS, 1, 0)[0]}?"
            for name in sorted(self.off - set(COMPONENTS))
        ]
        if self.construction not in ("layout", "facility", "kmeans"):
            problems.append(f"construction: {self.construction!r} does not fit; choose layout, facility or kmeans.")
        if self.off.issuperset(DESTROY[:4]):
            problems.append(f"The search must remove customers; keep one of {', '.join(DESTROY[:4])} on.")
        if self.off.issuperset(REPAIR[:3]):
            problems.append(f"The search must insert customers; keep one of {', '.join(REPAIR[:3])} on.")
        if problems:
            raise InputError(*problems)

    def uses(self, component: str) -> bool:
        return component not in self.off

    def without(self, *components: str) -> "Method":
        return replace(self, off=self.off | set(components))

    def including(self, *components: str) -> "Method":
        # Switching them off first checks the names.
        return replace(self, off=self.without(*components).off - set(components))


_NOT_IN_PAPER = {"adjacent_strings", "site_exchange", "supply_shuffle", "blinking_greedy", "route_partition"}
_NOT_IN_PAPER |= {"soft_limits", "reanchor", "race", "fleet_minimisation"}
_DROPPED_BY_ITS_ABLATION = {"relocate_intra", "partial_site_removal"}

PRESETS = {
    "default": Method(),
    "paper": Method("paper", "facility", off=frozenset(_NOT_IN_PAPER | _DROPPED_BY_ITS_ABLATION)),
}
