"""A network as a directed graph whose cheapest paths are the shortest, or the fastest, that take no short cut.

Local streets are in the graph twice, beside the others. The outbound copy is where their own stops are left from: it
is free to leave, and entering it counts as passing through. The inbound copy is free to enter, and has no way out.
"""

import numpy as np

from core.city.streets.network import Integers, Network, Stops
from core.city.streets.routing.costs import PASSAGE, timed
from core.city.streets.routing.dijkstra import UNREACHED
from core.city.streets.routing.hierarchy import hierarchy_of
from core.city.streets.routing.hub_labels import Entries

NO_LINK = -1


class StreetGraph:
    """`link` and `forward` say what each arc runs along. An arc between two copies of a junction has NO_LINK."""

    def __init__(self, network: Network, *, fastest: bool) -> None:
        self.network, self._speed_kmh = network, network.speed_kmh if fastest else None
        junctions, local = network.junction_count, np.flatnonzero(network.local)
        gates = np.unique(np.concatenate([network.tail[local], network.head[local]]))
        self._outbound, self._inbound = np.zeros((2, junctions), np.int64)
        self._outbound[gates], self._inbound[gates] = junctions + np.arange(2 * len(gates)).reshape(2, -1)

        links = np.arange(len(network.tail))
        ends = np.vstack([self._ends(links, self._outbound), self._ends(local, self._inbound)])
        links = np.concatenate([links, local])
        back = network.two_way[links]
        links, ends = np.concatenate([links, links[back]]), np.vstack([ends, ends[back, ::-1]])
        outbound, inbound = self._outbound[gates], self._inbound[gates]
        tail = np.concatenate([ends[:, 0], gates, outbound, gates])
        head = np.concatenate([ends[:, 1], outbound, gates, inbound])
        cost = np.concatenate([self.cost(links, network.length[links]), np.repeat([PASSAGE, 0, 0], len(gates))])
        self.link = np.concatenate([links, np.full(3 * len(gates), NO_LINK)])
        self.forward = np.arange(len(self.link)) < len(back)
        self.hierarchy = hierarchy_of(junctions + 2 * len(gates), tail, head, cost)

    def cost(self, link: Integers, length: Integers) -> Integers:
        """Of a stretch of each link."""
        return length if self._speed_kmh is None else timed(length, self._speed_kmh[link])

    def entries(self, stops: Stops, *, leaving: bool) -> Entries:
        """By the tail and by the head of each stop's link. A stop at a junction may use it whatever the link's rule."""
        link, rest = stops.link, self.network.length[stops.link] - stops.offset
        length = np.column_stack([stops.offset, rest])
        allowed = self.network.two_way[link, None] | (length == 0) | [not leaving, leaving]
        vertex = self.hierarchy.rank[self._ends(link, self._outbound if leaving else self._inbound)]
        return Entries(vertex, np.where(allowed, self.cost(link[:, None], length), UNREACHED))

    def _ends(self, link: Integers, copy: Integers) -> Integers:
        """Each link's tail and head; a local link's are those in the copy."""
        ends = np.column_stack([self.network.tail[link], self.network.head[link]])
        return np.where(self.network.local[link, None], copy[ends], ends)
