import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from core.search import dispatch
from core.search.operators import DRAWN, INDEX, TABLE, Kind, of_kind


def test_names_and_functions_are_each_listed_once():
    functions = [operator.function for operator in TABLE]
    assert len({operator.name for operator in TABLE}) == len(TABLE)
    assert len(set(functions)) == len(TABLE)


@pytest.mark.parametrize("kind", [Kind.DESTROY, Kind.REPAIR])
def test_each_index_runs_its_own_operator_and_no_other(kind, monkeypatch):
    ran = []
    for operator in of_kind(kind):
        module, function = operator.function.split(":")
        monkeypatch.setattr(import_module(f"core.search.{module}"), function, lambda *_, o=operator: ran.append(o))
    apply = dispatch._switch(of_kind(kind))
    for operator in DRAWN:
        apply(INDEX[operator.name], None, None, None)
    assert ran == list(of_kind(kind))


def test_listing_the_operators_does_not_load_numba():
    script = "import sys, core.solver.method; sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], cwd=Path(__file__).parents[2]).returncode == 0
