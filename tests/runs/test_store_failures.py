import os
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from core.model.errors import InputError
from core.runs.database import database_path
from core.runs.fetch import keep
from core.runs.store import Store
from tests.studies.runs import OPTIONS, street_problem, street_run

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and permissions")
PRELUDE = """
import os, sys, time
from core.runs.fetch import keep
from core.runs.store import Store
from tests.studies.runs import street_run
store, run = Store("a"), street_run("Late", 300)
"""


def child(code):
    root = Path(__file__).parents[2]
    return subprocess.Popen([sys.executable, "-u", "-c", PRELUDE + code], stdout=subprocess.PIPE, text=True, cwd=root)


def save_some(count=3, customers=6):
    runs = [street_run(f"Run {number}", customers) for number in range(count)]
    for run in runs:
        Store("a").save(run)
    return {run.name: run.result for run in runs}


def readable():
    return {info.name: Store("a").get(info.id).result for info in Store("a").runs()}


def test_a_kill_in_the_middle_of_a_write_leaves_every_run_readable():
    saved, size = save_some(), database_path().stat().st_size
    code = """
from core.runs import repository
def hang(*_):
    print("writing")
    time.sleep(60)
repository._make_room = hang
repository.Repository("a", "run").put("half", os.urandom(8_000_000))
"""
    with child(code) as writer:
        assert writer.stdout.readline() == "writing\n"
        writer.kill()
    assert database_path().stat().st_size > size, "the unfinished write must have reached the file"
    assert readable() == saved
    assert Store("a").notices() == []
    assert not keep(Store("a"), street_run()).warning


@posix
def test_a_full_disk_costs_only_the_saving():
    saved = save_some()
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({database_path().stat().st_size},) * 2)\n"
    output, _ = child(limit + "answer = keep(store, run); print(answer.run.name, answer.warning)").communicate()
    assert output.startswith("Late This run was not saved") and "free some space" in output
    assert readable() == saved


@posix
def test_a_read_only_folder_can_be_read(monkeypatch):
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.setenv("MICROHUB_HOME", folder)
        saved = save_some()
        database_path().chmod(0o444)
        Path(folder).chmod(0o555)
        code = """
store.get(store.runs()[0].id)
if os.geteuid() == 0:
    os.setuid(65534)  # permissions do not bind root
print([store.get(info.id).name for info in store.runs()], keep(store, run).warning)
"""
        output, _ = child(code).communicate()
        assert output.startswith("['Run 2', 'Run 1', 'Run 0'] This run was not saved") and "writable" in output
        assert readable() == saved


def test_a_folder_that_cannot_exist_lists_nothing_and_says_why(home, monkeypatch):
    (home / "file").touch()
    monkeypatch.setenv("MICROHUB_HOME", str(home / "file" / "inside"))
    assert Store("a").runs() == []
    warning = keep(Store("a"), street_run()).warning
    assert "MICROHUB_HOME" in warning and str(home) not in warning


def overwrite(offset, length):
    with database_path().open("r+b") as file:
        file.seek(offset)
        file.write(b"\xa5" * length)


def test_a_ruined_first_page_heals_with_every_run(home):
    saved = save_some()
    overwrite(0, 4096)
    damaged = database_path().read_bytes()
    assert readable() == saved
    assert "recovered" in Store("a").notices()[0]
    assert [path.read_bytes() for path in home.glob("runs-damaged-*")] == [damaged]


def test_a_file_cut_short_keeps_the_runs_before_the_cut():
    saved = save_some(8, customers=200)
    os.truncate(database_path(), database_path().stat().st_size - 4096)
    found = readable()
    assert found.items() <= saved.items() and len(found) >= 6
    assert not keep(Store("a"), street_run()).warning


def test_one_damaged_run_is_named_and_solved_anew():
    saved = save_some(1)
    overwrite(database_path().read_bytes().index(b"\x1f\x8b\x08") + 100, 20)
    assert Store("a").find(street_problem(), OPTIONS) is None
    with pytest.raises(InputError, match=r"Run 0.*Delete it"):
        readable()
    assert [info.name for info in Store("a").runs()] == list(saved)


def test_a_damaged_store_is_named_on_the_command_line():
    save_some(1)
    database_path().write_bytes(b"no database" * 500)
    program = "from core.runs.store import Store; Store('a').runs()"
    said = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stderr
    assert "was damaged" in said and "runs-damaged-" in said
