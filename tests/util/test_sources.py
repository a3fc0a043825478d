import shutil
import subprocess
import sys

import pytest

from core.runs import run
from core.util import jit
from core.util.sources import CORE, source_digest


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """The keys are made from a copy of `core` that a test may change."""
    shutil.copytree(CORE, tmp_path / "core", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setenv("MICROHUB_COMPILED", str(tmp_path / "compiled"))
    for module in (jit, run):
        monkeypatch.setattr(module, "CORE", tmp_path / "core")
    return tmp_path / "core"


def packages_behind(module):
    script = f"import sys, {module}; print(*(name.split('.')[1] for name in sys.modules if name.startswith('core.')))"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=CORE.parent, capture_output=True, text=True, check=True)
    return {name for name in loaded.stdout.split() if (CORE / name).is_dir()}


@pytest.mark.parametrize(
    ("module", "key"),
    [
        ("core.solver.solve", lambda root: run.solver_version.__wrapped__()),
        ("core.search.loop", lambda root: jit.cache_folder.__wrapped__(root / "search")),
    ],
)
def test_a_key_changes_with_a_nested_file_of_every_package_behind_it(copy, module, key):
    packages, keys = packages_behind(module) | {"model"}, [key(copy)]
    for package in packages:
        (copy / package / "nested").mkdir()
        (copy / package / "nested/rule.py").write_text("LIMIT = 1")
        keys.append(key(copy))
    assert len(set(keys)) == len(packages) + 1 > 3
    (copy / "cli/main.py").write_text("")
    assert key(copy) == keys[-1]


def test_a_move_or_an_edit_changes_the_digest_and_a_lost_tree_is_an_error(tmp_path):
    (tmp_path / "a.py").write_text("x = 1")
    digests = [source_digest(tmp_path)]
    (tmp_path / "a.py").rename(tmp_path / "b.py")
    digests.append(source_digest(tmp_path))
    (tmp_path / "b.py").write_text("x = 2")
    assert len({*digests, source_digest(tmp_path)}) == 3
    with pytest.raises(FileNotFoundError, match="gone"):
        source_digest(tmp_path / "gone")
