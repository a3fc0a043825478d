"""Cuts a set of points into groups of given weights."""

import numpy as np

from core.model.metric import Floats, Nodes


def cut(order: Nodes, weight: Floats, count: int) -> list[Nodes]:
    """Consecutive runs of about equal weight, none empty if there are enough items. `weight` is by item."""
    middles = np.cumsum(weight[order]) - weight[order] / 2
    ends = np.searchsorted(middles, weight[order].sum() * np.arange(1, count) / count)
    steps = np.arange(1, count)
    ends = np.minimum(np.maximum.accumulate(np.maximum(ends - steps, 0)), max(0, len(order) - count)) + steps
    return np.split(order, ends)


def compact_cells(xy: Floats, items: Nodes, weight: Floats, count: int) -> list[Nodes]:
    """`count` compact groups of about equal weight, by halving along the longer side again and again."""
    if count <= 1 or not len(items):
        return [items] * count
    order = items[np.argsort(xy[items, xy[items].std(axis=0).argmax()], kind="stable")]
    lower = count // 2
    middles = np.cumsum(weight[order]) - weight[order] / 2
    end = int(np.searchsorted(middles, weight[order].sum() * lower / count))
    end = max(min(max(end, lower), len(items) - (count - lower)), 0)
    return compact_cells(xy, order[:end], weight, lower) + compact_cells(xy, order[end:], weight, count - lower)


def by_bearing(xy: Floats, items: Nodes, centre: Floats) -> Nodes:
    """In order round a centre, starting at the widest gap."""
    bearings = np.arctan2(*(xy[items] - centre).T)
    order = np.argsort(bearings, kind="stable")
    gaps = np.diff(bearings[order], prepend=bearings.max(initial=-np.pi) - 2 * np.pi)
    return items[np.roll(order, -int(gaps.argmax()) if len(items) else 0)]
