"""OpenStreetMap's house numbers, as the compact arrays that the street file stores."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from core.model.metric import Floats

TAGS = ("addr:street", "addr:place", "addr:housenumber", "addr:postcode", "addr:city", "addr:streetnumber")
"""All that `from_tags` reads."""
ON_A_LINE = "on a line"
"""The tag of a row that was worked out from an `addr:interpolation` line."""
_PARTS = ("street", "number", "postcode", "town", "street_number")
_STEPS_PER_DEGREE = 1_000_000


@dataclass(frozen=True, eq=False, repr=False)
class HouseNumbers:
    """One entry for each tagged node or building. Its texts are indices into `texts`, where 0 means not stated."""

    texts: tuple[str, ...]
    street: np.ndarray
    """The street, or the hamlet or square where houses are numbered without one."""
    number: np.ndarray
    """As tagged: one entry may be `12a`, `12-14` or `12,14`."""
    postcode: np.ndarray
    town: np.ndarray
    street_number: np.ndarray
    """Of a Czech or Slovak `700/32`, the half that people use."""
    on_a_line: np.ndarray
    points: Floats
    """(lon, lat)"""
    bare_streets: np.ndarray
    """Streets without a mapped number. Their names must not be taken for a misspelling of another."""

    @classmethod
    def from_tags(
        cls, rows: Iterable[tuple[float, float, Mapping[str, str]]], street_names: Iterable[str] = ()
    ) -> Self:
        """From the lon, lat and tags of nodes and of buildings' centres, in any order, and the names of all streets.

        Rows without a number, or with neither a street nor a place, are left out.
        """
        found = {
            (*address, ON_A_LINE in tags, round(lon * _STEPS_PER_DEGREE), round(lat * _STEPS_PER_DEGREE))
            for lon, lat, tags in rows
            if all((address := _address(tags))[:2])
        }
        # Sorted, so that neighbours follow each other and compress well.
        entries = sorted(found)
        bare = sorted({_tidy(name) for name in street_names} - {entry[0] for entry in entries} - {""})
        texts = sorted({"", *bare, *(text for entry in entries for text in entry[:5])})
        index = {text: position for position, text in enumerate(texts)}
        parts = np.array([[index[text] for text in entry[:5]] for entry in entries], np.int32).reshape(-1, 5)
        points = np.array([entry[6:] for entry in entries], float).reshape(-1, 2) / _STEPS_PER_DEGREE
        arrays = dict(zip(_PARTS, np.ascontiguousarray(parts.T), strict=True))
        arrays |= {"on_a_line": np.array([entry[5] for entry in entries], bool), "points": points}
        return cls(tuple(texts), **arrays, bare_streets=np.array([index[name] for name in bare], np.int32))

    def to_arrays(self) -> dict[str, np.ndarray]:
        steps = np.diff(np.round(self.points * _STEPS_PER_DEGREE), axis=0, prepend=0).astype(np.int32)
        texts = np.frombuffer(json.dumps(self.texts).encode(), np.uint8)
        plain = {name: getattr(self, name) for name in (*_PARTS, "on_a_line", "bare_streets")}
        return {"texts": texts, "points": steps, **plain}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> Self:
        """The reverse of `to_arrays`. Raises ValueError if the arrays do not fit together."""
        try:
            texts, steps, bare = json.loads(arrays["texts"].tobytes()), arrays["points"], arrays["bare_streets"]
            unstated = np.zeros(len(steps), np.int32)  # Format 2 lacks these two.
            arrays = {"street_number": unstated, "on_a_line": unstated.astype(bool), **arrays}
            parts, on_a_line = [arrays[name] for name in _PARTS], arrays["on_a_line"]
        except KeyError as error:
            raise ValueError(f"the house numbers lack the array {error}") from None
        if not (
            isinstance(texts, list)
            and texts[:1] == [""]
            and all(isinstance(text, str) for text in texts)
            and all(array.dtype.kind == "i" for array in (steps, bare, *parts))
            and steps.shape[1:] == (2,)
            and bare.ndim == 1
            and all(part.shape == (len(steps),) for part in (*parts, on_a_line))
            and all(((part >= 0) & (part < len(texts))).all() for part in (bare, *parts))
        ):
            raise ValueError("the arrays of the house numbers do not fit together")
        points = np.cumsum(steps, axis=0, dtype=np.int64) / _STEPS_PER_DEGREE
        named = dict(zip(_PARTS, parts, strict=True))
        return cls(tuple(texts), **named, on_a_line=on_a_line, points=points, bare_streets=bare)

    def __len__(self) -> int:
        return int((~self.on_a_line).sum())


def _address(tags: Mapping[str, str]) -> tuple[str, str, str, str, str]:
    street, place, number, postcode, town, street_number = (_tidy(tags.get(key, "")) for key in TAGS)
    return street or place, number, postcode, town, street_number


def _tidy(text: str) -> str:
    return " ".join(text.split())
