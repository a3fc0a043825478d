from types import SimpleNamespace

import pytest
from streamlit import runtime
from streamlit.runtime.media_file_manager import MediaFileManager
from streamlit.runtime.memory_media_file_storage import MemoryMediaFileStorage

from pages.widgets.shared.frame import download_grace


def test_a_download_outlives_other_visitors_polling_but_not_for_ever(monkeypatch):
    storage, clock = MemoryMediaFileStorage("/media"), SimpleNamespace(monotonic=lambda: 100.0)
    files = MediaFileManager(storage)
    monkeypatch.setattr(runtime, "exists", lambda: True)
    monkeypatch.setattr(runtime, "get_instance", lambda: SimpleNamespace(media_file_mgr=files))
    monkeypatch.setattr(download_grace, "time", clock)
    download_grace.sweep_downloads_slowly.__wrapped__()

    url = files.execute_deferred(files.add_deferred(lambda: b"plan", "text/csv", "button"))
    for _ in range(10):
        files.remove_orphaned_files()
    assert storage.get_file(url.rpartition("/")[2]).content == b"plan"

    clock.monotonic = lambda: 100.0 + download_grace.SWEEP_SECONDS
    files.remove_orphaned_files()
    assert not storage._files_by_id


@pytest.mark.parametrize("server", [SimpleNamespace(), SimpleNamespace(media_file_mgr=SimpleNamespace())])
def test_a_streamlit_without_that_sweep_only_gets_a_warning(monkeypatch, caplog, server):
    monkeypatch.setattr(runtime, "exists", lambda: True)
    monkeypatch.setattr(runtime, "get_instance", lambda: server)
    download_grace.sweep_downloads_slowly.__wrapped__()
    assert "may need a second click" in caplog.text
