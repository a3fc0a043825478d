"""A local search over networks, on estimates: it adds, drops and swaps sites."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from core.model.metric import Floats
from core.studies.design.estimates import DayEstimate, stacked
from core.studies.design.networks import Candidates, Network
from core.studies.design.transport import Days, reopen

WORTH_A_SITE = 2e-4
"""A site must save this share of the cost. Else a network would collect all that cost nothing to keep."""
LARGER, SMALLER = (1.2, 1.5, 2.0), (0.9, 0.7, 0.4, 0.0)
"""Finalists have these multiples of the best network's sites, as the estimates know no whole vehicles and no counts."""
PLAUSIBLE, DISTINCT = 0.2, 0.15
"""A finalist is at most this much dearer by the estimates, and differs from the others in this share of the sites."""
ALL_SWAPS_UP_TO, NEAR_SWAPS = 600, 4
GROWN_UP_TO = 8
"""Networks this small are also built up from nothing, not only thinned out from every location."""


class State(NamedTuple):
    value: float
    network: Network
    opened: Any  # [day, site]
    costs: Floats  # [day]


def compile_estimates() -> None:
    days = Days(np.zeros((1, 1, 1)), np.zeros((1, 1)), np.zeros(0), np.zeros(0), np.zeros((0, 0), np.int64))
    reopen(days, np.zeros(0, bool), np.zeros(0, bool), np.zeros((1, 0), bool), np.zeros(1), True)


class SiteSearch:
    """Once `hurry` is true it improves no further, but still gives networks that keep the rules."""

    def __init__(self, days: Sequence[DayEstimate], candidates: Candidates, hurry: Callable[[], bool]) -> None:
        self._days, self.penalty, scale = stacked(days, candidates)
        self._candidates, self._hurry, self._site_price = candidates, hurry, WORTH_A_SITE * scale + 1e-9
        self._position = {id: at for at, id in enumerate(candidates.sites)}
        self._broken = 10 * self.penalty * (1 + max(float(day.missed.max(axis=1).sum()) for day in days))
        self._values: dict[Network, float] = {}
        blank = State(0.0, frozenset(), np.zeros((len(days), len(self._position)), bool), np.full(len(days), np.inf))
        self._least = self._moved(blank, candidates.forced, thorough=True)

    def best_networks(self, count: int) -> list[Network]:
        """The best, and then others that differ from it in ways that the estimates may misjudge."""
        optima = sorted(map(self._descend, self._starts()), key=lambda state: state.value)
        best, size, admits = optima[0], len(optima[0].network), self._candidates.admits
        if count == 1:
            return [best.network]
        ranked = sorted(filter(admits, self._values), key=self._values.__getitem__)
        others = [self._grown(best, math.ceil(size * share)).network for share in LARGER]
        others += [state.network for state in optima]
        others += [self._thinned(best, math.floor(size * share)).network for share in SMALLER]
        found, ceiling = [best.network], best.value + min(PLAUSIBLE * best.value, self.penalty / len(best.costs) / 2)
        for network in filter(admits, [*others, *ranked]):
            distinct = all(len(network ^ other) >= max(1, DISTINCT * size) for other in found)
            if distinct and len(found) < count and self._values[network] <= ceiling:
                found.append(network)
        return found

    def day_costs(self, network: Network) -> Floats:
        """Of the routes and the sites in use; with the penalty for unserved orders."""
        return self._state(network).costs

    def opening_order(self, network: Network, further: int) -> list[str]:
        """Its sites, each the best one to add to those before it, and then the best `further` ones beside it."""
        order, state = self._candidates.ordered(self._candidates.forced), self._least
        while choices := self._candidates.ordered(network - state.network):
            order += (after := self._best_addition(state, choices)).network - state.network
            state = after
        for _ in range(further):
            if choices := self._candidates.free_beside(state.network):
                order += (after := self._best_addition(state, choices)).network - state.network
                state = after
        return order

    def substitutes(self, network: Network) -> dict[str, str]:
        """For each site that may be given up, the best one to take instead; blank if there is none."""
        state, found = self._state(network), {}
        for site in self._candidates.ordered(network - self._candidates.forced):
            rest, place = self._moved(state, network - {site}), self._candidates.location[site]
            # A refusal is of the place, so the other kind of site there is no substitute.
            choices = [id for id in self._swaps(network, site, 3) if self._candidates.location[id] != place]
            choices = [id for id in choices if self._candidates.admits(rest.network | {id})]
            found[site] = min(choices, key=lambda id: self._moved(rest, rest.network | {id}).value, default="")
        return found

    def _state(self, network: Network) -> State:
        return self._moved(self._least, network, thorough=True)

    def _moved(self, state: State, network: Network, *, thorough: bool = False) -> State:
        opened, costs, candidates = state.opened.copy(), state.costs.copy(), self._candidates
        reopen(self._days, self._mask(network), self._mask(network - state.network), opened, costs, thorough)
        value = float(costs.mean()) + candidates.site_cost(network) + self._site_price * len(network)
        value += self._broken * abs(candidates.stationary_lacking(network))
        self._values[network] = min(value, self._values.get(network, value))
        return State(value, network, opened, costs)

    def _mask(self, ids: Iterable[str]) -> Any:
        mask = np.zeros(len(self._position), bool)
        mask[[self._position[id] for id in ids]] = True
        return mask

    def _best_addition(self, state: State, choices: list[str]) -> State:
        return min((self._moved(state, state.network | {id}) for id in choices), key=lambda after: after.value)

    def _starts(self) -> Iterator[State]:
        """Every location with its site that is cheapest to keep, and with its largest; and a greedy network."""
        candidates, full = self._candidates, list[Network]()
        for merit in (lambda id: -candidates.site_cost(frozenset([id])), lambda id: candidates.sites[id].capacity):
            chosen = {candidates.location[id]: id for id in sorted(candidates.sites, key=merit)}
            if (network := frozenset(chosen.values())) not in full and not (full and self._hurry()):
                full.append(network)
                yield (thinned := self._thinned(self._state(network), candidates.most))
        if len(thinned.network) <= GROWN_UP_TO and not self._hurry():
            state = self._least
            while len(state.network) < candidates.most:
                after = self._best_addition(state, candidates.free_beside(state.network))
                if after.value >= state.value:
                    break
                state = after
            yield state

    def _grown(self, state: State, size: int) -> State:
        """With the further sites that would each add least on their own."""
        candidates, network = self._candidates, state.network
        values = {id: self._moved(state, network | {id}).value for id in candidates.free_beside(network)}
        for site in sorted(values, key=values.__getitem__):
            if len(network) < size and candidates.admits(network | {site}):
                network |= {site}
        return self._moved(state, network)

    def _thinned(self, state: State, most: int) -> State:
        """Drops sites while that saves or too many are left. A drop only gets dearer, so old prices are bounds."""
        queue = [(-np.inf, id) for id in self._candidates.ordered(state.network - self._candidates.forced)]
        heapq.heapify(queue)
        while queue:
            site = heapq.heappop(queue)[1]
            loss = (after := self._moved(state, state.network - {site})).value - state.value
            if queue and loss > queue[0][0]:
                heapq.heappush(queue, (loss, site))
            elif loss < 0 or len(state.network) > most:
                state = after
            else:
                break
        return self._moved(state, state.network, thorough=True)

    def _descend(self, state: State) -> State:
        """First improvement, site by site, until a whole round changes nothing."""
        quiet, ids = 0, list(self._candidates.sites)
        for turn in range(100 * len(ids)):
            if quiet == len(ids) or (self._candidates.admits(state.network) and self._hurry()):
                break
            trials = (self._moved(state, network) for network in self._moves(state.network, ids[turn % len(ids)]))
            best = min(trials, key=lambda trial: trial.value, default=state)
            if best.value < state.value - self._site_price / 10:
                state, quiet = best, 0
            else:
                quiet += 1
        return self._moved(state, state.network, thorough=True)

    def _moves(self, network: Network, site: str) -> Iterator[Network]:
        candidates = self._candidates
        if site in network - candidates.forced:
            yield network - {site}
            yield from ((network - {site}) | {other} for other in self._swaps(network, site))
        elif len(network) < candidates.most and site in candidates.free_beside(network):
            yield network | {site}

    def _swaps(self, network: Network, site: str, breadth: int = 1) -> list[str]:
        free = set(self._candidates.free_beside(network - {site}))
        near = [id for id in self._candidates.nearest[site] if id in free]
        return near if len(network) * len(near) <= ALL_SWAPS_UP_TO else near[: breadth * NEAR_SWAPS]
