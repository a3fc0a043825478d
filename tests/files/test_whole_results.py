"""A folder holds one whole result or the other."""

import signal
import subprocess
import sys
import time

import pytest

from core.files import user_files
from core.files.user_files import write_files
from core.model.errors import InputError

OLD, NEW = ({"plan.json": text, "summary.csv": text} for text in (b"old", b"new"))


def held(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}


@pytest.fixture
def interruptible():
    """A shell starts its background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def test_ctrl_c_waits_until_all_is_written(tmp_path, monkeypatch, interruptible):
    write_files(tmp_path, OLD)
    write = user_files.write_whole
    monkeypatch.setattr(user_files, "write_whole", lambda *to: (write(*to), signal.raise_signal(signal.SIGINT)))
    with pytest.raises(KeyboardInterrupt):
        write_files(tmp_path, NEW)
    assert held(tmp_path) == NEW and len(list(tmp_path.iterdir())) == 2


@pytest.mark.parametrize(("step", "left"), [("os.fsync", OLD), ("subprocess.Popen.wait", NEW)])
def test_a_kill_leaves_one_or_the_other(tmp_path, step, left):
    write_files(tmp_path, OLD)
    program = f"""
import os, pathlib, subprocess, sys
from core.files.user_files import write_files
{step} = lambda *_, **__: os._exit(9)
write_files(pathlib.Path(sys.argv[1]), {NEW})"""
    assert subprocess.run([sys.executable, "-c", program, tmp_path]).returncode == 9
    deadline = time.monotonic() + 10
    while held(tmp_path) != left and time.monotonic() < deadline:
        time.sleep(0.01)
    assert held(tmp_path) == left


def test_a_file_that_is_open_elsewhere_costs_neither_result(tmp_path, monkeypatch):
    write_files(tmp_path, OLD)
    monkeypatch.setattr(user_files, "_is_busy", lambda path: path.name == "summary.csv")
    with pytest.raises(InputError, match=r"summary\.csv cannot be written, so the new files are in"):
        write_files(tmp_path, NEW)
    assert (held(tmp_path), held(*tmp_path.glob("unsaved-*"))) == (OLD, NEW)
