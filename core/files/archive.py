"""Zip files, in memory. Nothing is ever unpacked onto the disk."""

import io
import zipfile
import zlib
from collections.abc import Mapping

from core.files.user_files import MAX_BYTES, check_size
from core.model.errors import InputError

MAX_UNPACKED = 100 * 2**20
"""A zip that may be larger than `MAX_BYTES` may unpack to more, in proportion."""
MAX_MEMBERS = 1000
_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError)


def is_zip(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def unzip(data: bytes, name: str = "The zip file", most: int = MAX_BYTES) -> dict[str, bytes]:
    """The files by their path, without the hidden ones that macOS adds."""
    check_size(len(data), name, most)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            _check_members(members, name, MAX_UNPACKED * max(len(data), MAX_BYTES) // MAX_BYTES)
            # Asking for the stated size bounds the work even where a header understates it.
            files = {m.filename.replace("\\", "/"): archive.open(m).read(m.file_size + 1) for m in members}
    except InputError:
        raise
    except _DAMAGED:
        raise InputError(f"{name} is damaged or has a password. Save or zip it again, without one.") from None
    return {path: content for path, content in files.items() if "/._" not in f"/{path}"}


def _check_members(members: list[zipfile.ZipInfo], name: str, unpacked: int) -> None:
    if len(members) > MAX_MEMBERS or sum(member.file_size for member in members) > unpacked:
        limits = f"{unpacked >> 20} MB or {MAX_MEMBERS:,} files"
        raise InputError(f"{name} unpacks to more than {limits}. Keep only the scenario and its tables in it.")
    # Python unpacks the other methods in one piece, whatever size was asked for.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError(f"{name} uses an unusual compression. Zip it again with the standard method, Deflate.")


def zip_bytes(files: Mapping[str, bytes]) -> bytes:
    """The same files give the same bytes: no member carries the time of day."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()
