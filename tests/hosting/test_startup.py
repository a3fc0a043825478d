import socket

import pytest

from core.city.streets.street_data import current_streets, street_file
from core.cli.main import main
from core.hosting import startup
from core.util.paths import app_root
from tests.city.town import gridton


def test_the_operators_map_is_built_once(tmp_path, monkeypatch):
    (tmp_path / "town.osm").write_text(gridton().xml())
    monkeypatch.setenv("MICROHUB_STREETS_FILE", str(tmp_path / "town.osm"))
    startup.prepare_streets()
    built = street_file().stat().st_mtime_ns
    startup.prepare_streets()
    assert current_streets().place == "town"
    assert street_file().stat().st_mtime_ns == built


def test_damaged_streets_are_restored_from_the_operators_file(monkeypatch):
    source = app_root() / "tests/city/streets/fixtures/streets-format-1.npz"
    monkeypatch.setenv("MICROHUB_STREETS_FILE", str(source))
    startup.prepare_streets()
    street_file().write_bytes(b"rubbish")
    startup.prepare_streets()
    assert current_streets().data == source.read_bytes()


def test_a_missing_file_is_named_in_the_log_but_not_to_visitors(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("MICROHUB_STREETS_FILE", str(tmp_path / "private.npz"))
    step = startup.Step("Preparing the streets", startup.prepare_streets)
    step.run()
    assert step.state == "failed" and step.ended.is_set()
    assert "private.npz" in caplog.text and "private" not in step.error


@pytest.mark.parametrize("taken", [True, False])
def test_the_app_refuses_a_port_it_cannot_have(taken, capsys, monkeypatch):
    monkeypatch.setenv("MICROHUB_MODE", "single")
    with socket.create_server(("127.0.0.1", 0)) as other:
        assert main(["app", f"--port={other.getsockname()[1] if taken else 70_000}"]) == 2
    assert "--port" in capsys.readouterr().err


def test_code_compiled_for_another_processor_does_not_count_as_complete(monkeypatch):
    markers = [startup._compiled_marker(), startup._compiled_marker()]
    monkeypatch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
    markers.append(startup._compiled_marker())
    monkeypatch.setenv("NUMBA_CPU_NAME", "generic")
    assert markers[0] == markers[1] and len({*markers, startup._compiled_marker()}) == 3
