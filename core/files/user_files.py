"""Reading and writing the user's files, with limits and without losing any."""

import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from pathlib import Path

from core.files.storage import move_together, uninterrupted, write_whole
from core.model.errors import InputError

MAX_BYTES = 20 * 2**20
MAX_MATRIX_BYTES = 200 * 2**20
"""Of a matrix, and of a scenario's zip, which may hold some."""


def check_size(size: int, name: str, most: int = MAX_BYTES) -> None:
    if size > most:
        raise InputError(f"{name} is larger than {most >> 20} MB. Remove unused columns, or split it by area.")


def read_bytes(path: Path, most: int = MAX_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be read: {getattr(error, 'strerror', error)}. Check the path.") from None
    check_size(len(data), path.name, most)
    return data


def check_outputs(folder: Path, names: Iterable[str], inputs: Iterable[Path] = ()) -> None:
    """Make the folder, and refuse before any long work if the results could not be saved there."""
    sources = [path for path in inputs if path.exists()]
    targets = [folder / name for name in names if (folder / name).exists()]
    problems = [
        f"{target} is an input and would be overwritten. Choose another output folder."
        for target in targets
        if any(target.samefile(source) for source in sources)
    ]
    problems += [f"{target} is a folder. Choose another output folder." for target in targets if target.is_dir()]
    if problems:
        raise InputError(*problems)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"The folder {folder} cannot be made: {error.strerror}. Choose another.") from None
    if not os.access(folder, os.W_OK):
        raise InputError(f"The folder {folder} is read-only. Choose another.")


def write_files(folder: Path, files: Mapping[str, bytes], inputs: Iterable[Path] = ()) -> None:
    """The folder gets all of the files or none."""
    check_outputs(folder, files, inputs)
    stage = folder / f".unsaved-{secrets.token_hex(4)}"
    with uninterrupted():
        try:
            for name, data in files.items():
                write_whole(stage / name, data)
        except OSError as error:
            shutil.rmtree(stage, ignore_errors=True)
            raise InputError(f"{folder / name} cannot be written: {error.strerror}. Choose another folder.") from None
        busy = [name for name in files if _is_busy(folder / name)]
        if files and (busy or not move_together(stage, folder)):
            beside = stage.rename(folder / stage.name[1:])
            raise InputError(
                f"{folder / ', '.join(busy)} cannot be written, so the new files are in {beside}. "
                "Close what is open there, and move them."
            )


def _is_busy(path: Path) -> bool:
    """Windows renames no file that is open in Excel, not even to its own name."""
    try:
        path.rename(path)
    except OSError as error:
        return not isinstance(error, FileNotFoundError)
    return False
