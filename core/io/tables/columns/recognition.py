"""Which column holds which field, judged by the words of its header, its unit and its values together."""

import re
from collections.abc import Callable
from functools import partial

from core.io.tables.columns.addresses import find_address_columns
from core.io.tables.columns.evidence import SIDES, contradiction, could_be_side, is_point, is_window
from core.io.tables.columns.optional_fields import find_optional_fields
from core.io.tables.columns.order_lines import join_order_lines
from core.io.tables.faults import nearest
from core.io.tables.formats.headers import Layout, refuse_twins
from core.io.tables.formats.json_table import GEOMETRY
from core.io.tables.schema.columns import ADDRESS_FIELDS, AMOUNTS, FIELDS, OPTIONAL_FIELDS, SPANS, TIMES
from core.io.tables.values import vocabulary
from core.io.tables.values.amounts import measures, split_unit
from core.io.tables.values.cells import parses
from core.io.tables.values.times import parse_time
from core.io.tables.values.units import unit_or_label
from core.io.tables.values.vocabulary import DOUBTFUL, EXACT, QUALIFIED, Match, is_second, match, parse_header, simplify


def _is_clock_window(cell: str) -> bool:
    return bool(re.search("[:mrhMRH]", cell)) and is_window(cell)


class Recognition:
    """Fills `layout.index`, and notes the guesses that were dropped."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.index, kind = layout, layout.index, layout.kind
        self._dropped: dict[int, str] = {}
        self._rivals: dict[str, list[int]] = {}
        self._reserved: set[int] = set()
        self._add_size()
        self._map_columns()
        find_optional_fields(layout)
        if layout.scenario.geographic:
            find_address_columns(layout)
        self._find_points()
        self._rely_on_addresses()
        self._find_times()
        for field in FIELDS[kind]:
            if field not in ("id", "lat", "lon", "demand", *SPANS[kind]):
                self._choose(field, self._candidates(field))
        if kind == "customers" and self._open("demand"):
            self._find_demand()
        if kind == "customers":
            join_order_lines(layout, self._open("id"))
        self._find_ids()
        self._note_unread()

    def _map_columns(self) -> None:
        layout, optional = self.layout, OPTIONAL_FIELDS[self.layout.kind]
        # Format 1 has always let the columns of format 2 be mapped.
        allowed = (name for name, column in optional.items() if column.since <= max(2, layout.format))
        fields = (*FIELDS[layout.kind], *allowed, *ADDRESS_FIELDS * layout.scenario.geographic)
        for name, header in layout.columns.items():
            if name not in fields and name in optional:
                since = optional[name].since
                layout.refuse(f"the column mapping names {name}, which needs format = {since}.", "mapping")
            elif name not in fields:
                guess = f"Did you mean {nearest(name, fields)}?"
                layout.refuse(f"the column mapping names {name!r:.60}, which is no field. {guess}", "mapping")
            elif (at := layout.find(header)) is not None:
                self.index |= {} if (name, at) == ("pickup", layout.pickup_mark) else {name: at}
            elif header.strip():
                choices = f"Choose from: {', '.join(layout.headers):.999}."
                layout.refuse(f"there is no column {header!r:.99} for {name}. {choices}", "mapping")

    def _open(self, field: str) -> bool:
        return field not in self.layout.columns and field not in self.index

    def _free(self) -> list[int]:
        # A stamp that gives the day gives a time too.
        taken = {at for field, at in self.index.items() if field != "day" or ":" not in "".join(self.layout.sample(at))}
        taken |= {*self.layout.second, *self.layout.sizes, *self._reserved}
        return [at for at in range(len(self.layout.headers)) if at not in taken]

    def _candidates(self, field: str) -> list[tuple[Match, int]]:
        """Best first. A column under the field's own name is no guess, so its bad values are errors."""
        found = []
        for at in self._free() if self._open(field) else ():
            header = self.layout.headers[at]
            if named := match(field, header, self.layout.kind == "sites"):
                own_name = simplify(header) == simplify(field) and field in FIELDS[self.layout.kind]
                if own_name or not (why := contradiction(self.layout, field, at, named)):
                    found.append((named if own_name or self.layout.sample(at) else Match(DOUBTFUL, named.order), at))
                elif field in FIELDS[self.layout.kind] and (named.tier == EXACT or field in (*AMOUNTS, "lat", "lon")):
                    self._dropped.setdefault(at, f"{header!r} was not read as {field}: {why}.")
        return sorted(found)

    def _choose(self, field: str, found: list[tuple[Match, int]]) -> None:
        if not found:
            return
        (best, self.index[field]), others = found[0], found[1:]
        if others and others[0][0] == best and (best.tier == EXACT or field in ("lat", "lon")):
            first, second = (parse_header(self.layout.title(at)).unit for _, at in found[:2])
            if first == second:
                refuse_twins(self.layout, field, found[0][1], found[1][1])
        if field in (*AMOUNTS, *TIMES) and simplify(self.layout.headers[found[0][1]]) != simplify(field):
            self._rivals[field] = [at for _, at in others if self.layout.sample(at)]
        elif field in ("lat", "lon") and not self.layout.saved:
            self._rivals[field] = [at for _, at in others if self._party(at) == vocabulary.RECIPIENT]

    def _add_size(self) -> None:
        """Length, width and height become one more column, which can be mapped like any other."""
        found = [self._candidates(side) for side in SIDES] if self.layout.kind == "customers" else []
        if found and not found[1] and len(found[0]) > 1:  # Length, depth and height.
            found[1] = found[0][1:]
        if found and all(found):
            layout, parts = self.layout, tuple(candidates[0][1] for candidates in found)
            unit = parse_header(layout.title(parts[0])).unit
            if unit or not self.layout.holds(parts[1], lambda cell: bool(re.search(r"[.,]\d{3}", cell))):
                at = len(layout.headers)
                layout.headers.append(" × ".join(layout.headers[part] for part in parts))
                layout.sizes[at] = parts
                if parts[0] in layout.units:
                    layout.units[at] = layout.units[parts[0]]

    def _find_points(self) -> None:
        axes = ("lat", "lon")
        self._share(axes, is_point)
        found = {axis: sorted(self._candidates(axis), key=self._axis_rank) for axis in axes}
        points = [at for at in self._free() if self.layout.holds(at, is_point)]
        points.sort(key=lambda at: (self._party(at), not match("point", self.layout.headers[at])))
        best = [candidates[0] for candidates in found.values() if candidates]
        sure = sum(m.tier <= QUALIFIED and not could_be_side(self.layout.headers[at]) for m, at in best) == 2
        geojson = self.layout.header_row is None and self.layout.find(GEOMETRY) in points
        sure |= bool(points) and self._party(points[0]) == vocabulary.OTHER_PARTY and len(best) == 2
        if points and all(map(self._open, axes)) and (geojson or not sure):
            self.index["lat"] = self.index["lon"] = self.layout.headers.index(GEOMETRY) if geojson else points[0]
        for axis in filter(self._open, axes):
            self._choose(axis, [candidate for candidate in found[axis] if candidate[1] in self._free()])
        if (at := self.index.get("lat", -1)) == self.index.get("lon") and not self.layout.mostly(at, is_point):
            message = "lat and lon are mapped to the same column, which holds no points. Give each its own."
            self.layout.refuse(message, "mapping")

    def _rely_on_addresses(self) -> None:
        """Without both coordinates, the address has the first claim to a column such as `Nr`."""
        if self.layout.address and not {"lat", "lon"} <= self.index.keys():
            self._reserved = set(self.layout.address.values())
            for axis in self.index.keys() & {"lat", "lon"}:
                header = self.layout.headers[self.index.pop(axis)]
                self.layout.notes.append(f"{header!r} was not read as {axis}: no column holds the other coordinate.")

    def _axis_rank(self, candidate: tuple[Match, int]) -> tuple[bool, bool, Match]:
        """A parcel's sides come last, and the coordinates of the recipient first."""
        named, at = candidate
        header, full = self.layout.headers[at], len(self.layout.column(at)) == len(self.layout.body)
        theirs = named.tier <= QUALIFIED and self._party(at) == vocabulary.RECIPIENT and full
        first = simplify(header) in ("lat", "lon") or (theirs and "gps" not in header.lower())  # GPS is the driver's.
        return bool(self.layout.sizes) and could_be_side(self.layout.headers[at]), not first, named

    def _party(self, at: int) -> int:
        return vocabulary.party(self.layout.headers[at]) if self.layout.kind == "customers" else vocabulary.UNSAID

    def _share(self, pair: tuple[str, str], test: Callable[[str], bool]) -> None:
        """Mapping one of a pair to a column that holds both maps the other too."""
        for field, other in (pair, pair[::-1]):
            if field in self.index and other not in self.index and self.layout.holds(self.index[field], test):
                self.index[other] = self.index[field]

    def _find_times(self) -> None:
        span, headers = SPANS[self.layout.kind], self.layout.headers
        self._share(span, is_window)
        named = [at for _, at in self._candidates("window") if self.layout.holds(at, is_window)]
        plain = [at for at in self._free() if self.layout.holds(at, _is_clock_window)]
        windows = [at for at in dict.fromkeys([*named, *plain]) if self._party(at) != vocabulary.OTHER_PARTY]
        windows.sort(key=lambda at: is_second(headers[at]))
        found = {f: [candidate for candidate in self._candidates(f) if candidate[1] not in windows] for f in span}
        firsts = {f: [candidate for candidate in found[f] if not is_second(headers[candidate[1]])] for f in span}
        filled = (any(self.layout.sample(at) for _, at in firsts[field]) for field in span)
        if windows and all(map(self._open, span)) and not all(filled) and not is_second(headers[windows[0]]):
            self.index[span[0]] = self.index[span[1]] = windows.pop(0)
        for field in filter(self._open, span):
            candidates = [candidate for candidate in firsts[field] if candidate[1] in self._free()]
            self._choose(field, candidates[:1] + [other for other in candidates[1:] if other[0] != candidates[0][0]])
        if self.layout.kind == "customers":
            self._find_second_window(windows)

    def _find_second_window(self, windows: list[int]) -> None:
        headers = self.layout.headers
        for field in SPANS[self.layout.kind]:
            first = match(field, headers[self.index[field]]) if field in self.index else None
            for at in self._free():
                named = match(field, headers[at])
                further = named and (is_second(headers[at]) or named == first) and at not in windows
                if further and self.layout.holds(at, partial(parses, parse_time)):
                    self.layout.second.append(at)
                    break
        one_cell = self.index.get("earliest", -1) == self.index.get("latest")
        whole = [at for at in windows if at in self._free() and (one_cell or is_second(headers[at]))]
        self.layout.second = self.layout.second or whole[:1]

    def _find_demand(self) -> None:
        """A column that measures what the scenario's unit does goes before one that would be taken as it stands."""
        layout, wanted = self.layout, unit_or_label(self.layout.scenario.demand_unit).dimension

        def fit(at: int) -> int:
            kind = measures(layout.title(at))
            return 0 if simplify(layout.headers[at]) == "demand" else 1 if kind == wanted else 4 if kind else 3

        found = self._candidates("demand")
        ranked = [(fit(at) if layout.sample(at) or not fit(at) else 7, named, at) for named, at in found]
        if wanted == "volume":
            for at in (*layout.sizes, *(at for _, at in self._candidates("size"))):
                in_cells = any(split_unit(cell)[1] for cell in layout.sample(at)[:1])
                with_unit = parse_header(layout.title(at)).unit or in_cells
                ranked += [(2 if with_unit else 5, Match(QUALIFIED, at), at)] * bool(layout.sample(at))
        if (weight := self.index.get("weight_kg")) is not None and layout.sample(weight):
            # Format 1 has always read a lone weight as the demand, whatever the scenario calls its unit.
            title = layout.title(weight)
            as_ever = layout.scenario.format == 1 and simplify(title) in ("weight", "gewicht")
            if (named := match("demand", title)) and named.tier <= QUALIFIED and wanted != "mass":
                ranked.append((fit(weight), named, weight))  # Such as `Menge (kg)`.
            elif wanted == "mass" or (as_ever and not (wanted == "volume" and parse_header(title).unit)):
                ranked.append((2 if wanted == "mass" else 6, Match(QUALIFIED, 0), weight))
        self._choose("demand", [(Match(m.tier, 1000 * rank + m.order), at) for rank, m, at in sorted(ranked)])
        if self.index.get("demand", -1) == weight and wanted != "mass" and "weight_kg" not in layout.columns:
            del self.index["weight_kg"]
        if "demand" not in self.index and weight is not None and layout.sample(weight):
            unit = parse_header(layout.title(weight)).unit
            layout.notes.append(
                f"{layout.headers[weight]!r} is a weight in {unit.name if unit else 'kg'}, which cannot be converted "
                f"to the scenario's {layout.scenario.demand_unit}, so it is not the demand. To plan by weight, set "
                'demand_unit = "kg" and the capacities to match.'
            )

    def _find_ids(self) -> None:
        """Failing a known header, a first column such as `dcId` or `HstNummer` holds the ids, if its values can."""
        dropped = dict(self._dropped)
        self._choose("id", self._candidates("id"))
        if "id" in self.index:
            self._dropped = dropped  # Exports have many columns of numbers that repeat.
        named_so = vocabulary.PATTERNS["id_header"].search(simplify(self.layout.headers[0]))
        if named_so and self._open("id") and 0 in self._free():
            placed_by = self.index.get("lat", min(self.layout.address.values(), default=None))
            cells = [row.cells[0] for row in self.layout.orders if self.layout.cell(row, placed_by)]
            if len(set(cells) - {""}) == len(cells):
                self.index["id"] = 0

    def _note_unread(self) -> None:
        headers, layout = self.layout.headers, self.layout
        read = {*self.index.values(), *layout.second, *(at for parts in layout.sizes.values() for at in parts)}
        layout.notes += [note for at, note in self._dropped.items() if at not in read]
        for field, rivals in self._rivals.items():
            unread = [repr(headers[at]) for at in rivals if at not in {*self.index.values(), *layout.second}]
            if unread and field in self.index:
                chosen = headers[self.index[field]]
                layout.notes.append(f"{' and '.join(unread)} could hold {field} too, but {chosen!r} alone was read.")
