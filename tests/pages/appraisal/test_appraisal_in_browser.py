import json
import re
import zipfile

from core.util.paths import app_root
from tests.pages import live


def test_from_a_link_to_an_estimate_and_a_report_whose_first_page_holds_all_six_parts(server, visit, tmp_path):
    token = (app_root() / "tests/hosting/link_appraisal_format_1.txt").read_text()
    page = visit(f"{server.url}/?link={token}")
    files = page.get_by_role("button", name="CSV files and plans")
    files.wait_for(timeout=300_000)  # may have to compile first
    page.get_by_test_id("stMain").get_by_role("progressbar").wait_for(state="detached")
    zipfile.ZipFile(live.download(files)).extractall(tmp_path)
    summary = json.loads((tmp_path / "appraisal.json").read_text("utf-8"))
    answer = page.locator(".st-key-appraisal_answer")
    assert summary["draws"] == 6 and answer.inner_text().split() == summary["answer"].split()

    with live.answered(page):
        page.get_by_role("slider").first.press("End")
    answer.get_by_text("Estimate").wait_for()
    assert re.search("would (be|cost)", answer.inner_text())

    page.set_content((tmp_path / "appraisal.html").read_text("utf-8"))
    page.emulate_media(media="print")
    page.locator(".main-svg").first.wait_for()
    printable_height = (297 - 2 * 11) * 96 / 25.4
    assert page.locator(".details").bounding_box()["y"] < printable_height
