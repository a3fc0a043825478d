"""What a sheet's XML says beyond its values, and openpyxl's fast reader does not pass on."""

import posixpath
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from xml.etree import ElementTree
from xml.parsers import expat

from openpyxl.utils import coordinate_to_tuple, range_boundaries

_ANY_MARK = re.compile(rb"""[<:](f[ />]|mergeCell )|hidden=["'][1t]| ht=["']0["']""")
_TO_BE_COMPUTED = re.compile(rb"""fullCalcOnLoad=["'][1t]|calcOnSave=["'][0f]""")


@dataclass
class Marks:
    """Rows and columns count from 1."""

    hidden: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    """The first column, first row and last row of each range of several rows."""
    uncomputed: dict[tuple[int, int], str] = field(default_factory=dict)
    """The formulas that have no result, by row and column."""


def sheet_and_workbook_xml(parts: Mapping[str, bytes], title: str) -> tuple[bytes, bytes]:
    """A part may have any name, so this follows the package's content types and the workbook's relationships."""

    def elements(part: str, tag: str) -> list[dict[str, str]]:
        found = ElementTree.fromstring(parts[part]).iterfind(f".//{{*}}{tag}")
        return [{name.rpartition("}")[2]: value for name, value in element.items()} for element in found]

    types = elements("[Content_Types].xml", "Override")
    main = (entry["PartName"] for entry in types if entry["ContentType"].endswith(".main+xml"))
    workbook = next(main, "xl/workbook.xml").lstrip("/")
    folder, name = posixpath.split(workbook)
    links = elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
    link = next(sheet["id"] for sheet in elements(workbook, "sheet") if sheet["name"] == title and "id" in sheet)
    target = next(entry["Target"] for entry in links if entry["Id"] == link)
    return parts[posixpath.normpath(posixpath.join(folder, target)).lstrip("/")], parts[workbook]


def read_marks(sheet: bytes, workbook: bytes) -> Marks:
    if not _ANY_MARK.search(sheet):
        return Marks()
    scan = _Scan()
    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = scan.start, scan.end, scan.text
    parser.Parse(sheet, True)
    # A program that cannot compute stores 0, and asks the spreadsheet to compute on opening, which then drops the
    # request. Where another formula of the column has a result, the program was given them, and 0 is one too.
    if _TO_BE_COMPUTED.search(workbook):
        for column in scan.zeros.keys() - scan.computed:
            scan.marks.uncomputed |= scan.zeros[column]
    return scan.marks


class _Scan:
    def __init__(self) -> None:
        self.marks = Marks()
        self.zeros: dict[int, dict[tuple[int, int], str]] = defaultdict(dict)
        self.computed: set[int] = set()
        self._row = self._column = 0
        self._type = self._tag = ""
        self._parts: dict[str, str] = {}

    def start(self, name: str, attributes: dict[str, str]) -> None:
        self._tag = tag = name.rpartition(":")[2]
        if tag == "c":
            self._column = coordinate_to_tuple(attributes["r"])[1] if "r" in attributes else self._column + 1
            self._type, self._parts = attributes.get("t", "n"), {}
        elif tag in ("f", "v", "is"):
            self._parts[tag] = ""
        elif name == "row" or (tag == "row" and "r" in attributes):  # A drawing's anchor has an xdr:row.
            self._row, self._column = int(float(attributes.get("r", self._row + 1))), 0
            if attributes.get("hidden") in ("1", "true") or attributes.get("ht") == "0":
                self.marks.hidden.add(self._row)
        elif tag == "mergeCell":
            column, first, _, last = range_boundaries(attributes["ref"])
            if column and first and last and first < last:
                self.marks.merged.append((column, first, last))

    def text(self, text: str) -> None:
        if self._tag in self._parts:
            self._parts[self._tag] += text

    def end(self, name: str) -> None:
        self._tag = ""
        if name.rpartition(":")[2] != "c" or "f" not in self._parts:
            return
        at, formula, value = (self._row, self._column), self._parts["f"], self._parts.get("v")
        if value == "0":
            self.zeros[self._column][at] = formula
        elif value or "is" in self._parts or (value == "" and self._type == "str"):  # Empty text is a result.
            self.computed.add(self._column)
        else:
            self.marks.uncomputed[at] = formula
