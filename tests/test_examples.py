"""Runs a document's examples in order, in an empty folder: its Python blocks, and `microhub` lines in shell blocks."""

import re
import shlex

import pytest

from core.cli.main import main
from core.util.paths import app_root

BLOCK = re.compile(r"^```(python|sh|bash)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NEEDS_THE_OUTSIDE = ("app", "streets", "benchmark")


def commands(block):
    for line in block.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True) or [""]
        if program.rpartition("/")[2] == "microhub" and arguments[0] not in NEEDS_THE_OUTSIDE:
            yield arguments


@pytest.mark.parametrize("document", ["README.md", "docs/tutorial.md"])
def test_the_examples_run(document, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for language, block in BLOCK.findall((app_root() / document).read_text(encoding="utf-8")):
        if language == "python":
            exec(block, names)
        else:
            for arguments in commands(block):
                assert main(arguments) == 0, arguments
    assert names or list(tmp_path.iterdir()), "the document has no example that ran"
