"""What a sheet's XML says beyond its values, and openpyxl's fast reader does not pass on."""

import io
import posixpath
import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from xml.etree import ElementTree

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
    marks, number, results = Marks(), 0, defaultdict[int, dict[int, tuple[str, str | None]]](dict)
    for _, element in ElementTree.iterparse(io.BytesIO(sheet)) if _ANY_MARK.search(sheet) else ():
        if (tag := element.tag.rpartition("}")[2]) == "mergeCell":
            left, first, _, last = range_boundaries(element.attrib["ref"])
            marks.merged += [(left, first, last)] if left and first and last and first < last else []
        elif tag == "row" and "Drawing" not in element.tag:  # A drawing's anchor has a row too.
            number, column = int(float(element.get("r", number + 1))), 0
            marks.hidden |= {number} if element.get("hidden") in ("1", "true") or element.get("ht") == "0" else set()
            for cell in element.iterfind("{*}c"):
                column = coordinate_to_tuple(cell.attrib["r"])[1] if "r" in cell.attrib else column + 1
                if (formula := cell.findtext("{*}f")) is not None:
                    value = cell.findtext("{*}v")
                    is_text = cell.find("{*}is") is not None or (value == "" and cell.get("t") == "str")
                    results[column][number] = formula, value or ("" if is_text else None)
            element.clear()
    # A program that cannot compute stores 0, and asks the spreadsheet to compute on opening, which then drops the
    # request. Where another formula of the column has a result, the program was given them, and 0 is one too.
    for column, own in results.items():
        blind = _TO_BE_COMPUTED.search(workbook) and all(value in ("0", None) for _, value in own.values())
        marks.uncomputed |= {(row, column): formula for row, (formula, value) in own.items() if blind or value is None}
    return marks
