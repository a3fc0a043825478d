"""Bytes to text, for every reader."""

import codecs
import json
import re
import tomllib
import unicodedata
from typing import Any

from core.files.user_files import MAX_BYTES, check_size
from core.model.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_MOST_TOML_CHARACTERS, _MOST_TOML_KEYS = 2_000_000, 50_000
_DEEP_KEY = re.compile(r"""(?:(?<![\w\\-])(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\.[ \t]*+){16}""")
"""The parser takes time and memory by the square of a dotted key's parts."""


def decode(data: bytes, name: str, notes: list[str] | None = None, most: int = MAX_BYTES) -> str:
    """Text with `\\n` for every line end and umlauts as single characters. A guessed code page is noted."""
    check_size(len(data), name, most)
    for encoding in _candidates(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError as error:
            if encoding == "utf-8":
                _refuse_damaged_utf8(data, name, error.start)
            continue
        text = text.rstrip("\0\x1a").replace("\ufeff", "")
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            raise InputError(f"{name} is not plain text: line {line} holds a NUL character. Save it as UTF-8 text.")
        if encoding == "cp1252" and notes is not None:
            notes.append(f"{name} was read as Windows-1252. If its letters look wrong, save it as UTF-8.")
        if "\r" in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        return unicodedata.normalize("NFC", text)
    raise InputError(f"{name} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _candidates(data: bytes) -> tuple[str, ...]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return (encoding,)
    head = data[:400]
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[start::2].count(0) > len(head) / 4:
            return (encoding,)
    return "utf-8", "cp1252"


def _refuse_damaged_utf8(data: bytes, name: str, first_fault: int) -> None:
    """Reading it as Windows-1252 for the sake of a few stray bytes would garble every other umlaut."""
    text = data.decode("utf-8", "replace")
    faults = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) - faults >= faults:
        line = data.count(b"\n", 0, first_fault) + 1
        raise InputError(
            f"{name} is UTF-8, but line {line} holds a byte that is not. Retype that line's special letters."
        )


def parse_toml(text: str) -> dict[str, Any]:
    """Raises ValueError, also for a text that is far larger or deeper than any scenario."""
    if len(text) > _MOST_TOML_CHARACTERS or text.count("=") + text.count("[") > _MOST_TOML_KEYS:
        raise ValueError(f"it has over {_MOST_TOML_KEYS:,} keys or {_MOST_TOML_CHARACTERS:,} characters")
    if deep := _DEEP_KEY.search(text):
        raise ValueError(f"the key {deep[0]:.40}… has more than 16 parts")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("its lists or tables are nested too deeply") from None


def read_json(data: bytes, name: str, notes: list[str] | None = None) -> Any:
    text = decode(data, name, notes)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is not valid JSON: {error}. Correct it there, or download it again.") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    document: dict[str, Any] = {}
    for key, value in pairs:
        if key in document:
            raise ValueError(f"the key {key!r:.40} occurs twice in one object")
        document[key] = value
    return document
