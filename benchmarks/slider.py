"""How long a slider of the Appraisal page takes to show its new answer, in a real browser.

    microhub appraise SCENARIO --out DIR
    python -m benchmarks.slider

The page shows the latest appraisal that is saved in MICROHUB_HOME.
"""

import time
from statistics import median

from core.util.paths import home
from tests.pages import live

MOVES = 20


def main() -> None:
    with live.running_server(home(), MICROHUB_MODE="single") as server, live.chromium(webgl=False) as browser:
        page = live.new_visitor(browser, f"{server.url}/appraisal")
        page.get_by_text("The solver is ready").wait_for()
        live.settle(page)
        answer, slider, seconds = page.locator(".st-key-appraisal_answer"), page.get_by_role("slider").first, []
        for move in range(MOVES):
            before, began = answer.inner_text(), time.perf_counter()
            slider.press("Home" if move % 2 else "End")
            page.wait_for_function(
                "([answer, before]) => answer.innerText != before", arg=[answer.element_handle(), before]
            )
            seconds.append(time.perf_counter() - began)
            live.settle(page)
    print(f"From key to answer, {MOVES} moves: median {median(seconds):.2f} s, most {max(seconds):.2f} s")


if __name__ == "__main__":
    main()
