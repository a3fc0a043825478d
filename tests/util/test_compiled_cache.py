"""Each `load` stands for a new start of microhub: the kernel is defined afresh and finds only what is on disk."""

import errno
import os

import pytest

from core.util import jit


def double(number):
    return 2 * number


def load():
    """Whether the kernel came from the cache."""
    jit.cache_folder.cache_clear()
    kernel = jit.kernel(double)
    assert kernel(21) == 42
    return bool(kernel.stats.cache_hits)


@pytest.fixture(autouse=True)
def compiled(tmp_path, monkeypatch):
    monkeypatch.setenv("MICROHUB_COMPILED", str(tmp_path))
    yield tmp_path
    jit.cache_folder.cache_clear()


DAMAGE = {
    "emptied": lambda content: b"",
    "cut short": lambda content: content[: len(content) // 2],
    "overwritten in the middle": lambda content: (
        content[: len(content) // 3] + bytes(64) + content[len(content) // 3 + 64 :]
    ),
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("files", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_heals(compiled, files, damage):
    assert [load(), load()] == [False, True]
    for file in compiled.rglob(files):
        file.write_bytes(DAMAGE[damage](file.read_bytes()))
    assert [load(), load()] == [False, True]


def test_a_full_disk_only_costs_a_compilation(monkeypatch):
    def no_space(source, target):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "replace", no_space)
    assert [load(), load()] == [False, False]
