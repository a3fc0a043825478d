"""Real browsers against a real server that assumes strangers."""

import hashlib
from urllib.parse import urlsplit

from playwright.sync_api import expect

from core.city.build import build_problem
from core.hosting import links
from core.hosting.links import Entry, Link
from core.runs.database import read
from core.runs.store import Store
from core.solver.options import SolveOptions
from core.solver.solve import solve
from tests.pages import live
from tests.pages.fixtures import TINY

BRIEF = SolveOptions(iterations=300, seed=5)
TABLE = {"name": "clients.csv", "mimeType": "text/csv", "buffer": b"lat,lon\n48.14,11.57\n48.15,11.56\n48.13,11.58\n"}


def query(scenario, options):
    return f"?link={links.encode(Link((Entry(scenario, options),)))}"


def button(page, name):
    return page.get_by_role("button", name=name).first


def click(page, name):
    live.click(button(page, name))


def shows(page, text):
    page.get_by_text(text).first.wait_for()


def go(page, label):
    live.click(page.get_by_test_id("stSidebar").get_by_role("link", name=label))


def solve_and_wait(page):
    click(page, "Solve")
    button(page, "Open the plan").wait_for()


def copied_link(page):
    shows(page, "Copied to your clipboard")
    return page.evaluate("navigator.clipboard.readText()")


def identity(page):
    secret = page.evaluate("localStorage.getItem('microhub-visitor')")
    return secret, hashlib.sha256(secret.encode()).hexdigest()[:32]


def test_visitors_keep_their_own_work_and_share_it_only_on_request(server, visit, monkeypatch):
    monkeypatch.setenv("MICROHUB_HOME", str(server.home))
    ann = visit(f"{server.url}/own_data{query(TINY, BRIEF)}")
    shows(ann, "for up to 14 days")
    live.upload(ann, "Table of customers", TABLE)
    click(ann, "Use 3 customers")
    shows(ann, "from clients.csv")
    solve_and_wait(ann)
    ann.reload()
    shows(ann, "serve 3 orders")

    bob = visit(server.url)
    shows(bob, "1,000 (generated)")
    go(bob, "Saved runs")
    shows(bob, "No run is saved yet")

    ann.context.grant_permissions(["clipboard-read", "clipboard-write"])
    click(ann, "Copy link")
    shows(ann, "This holds your own tables")
    assert not (server.home / "shares").exists()
    click(ann, "Store a copy")
    link = copied_link(ann)
    assert not any(part in text for part in identity(ann) for text in (link, ann.url))
    bob.goto(link)
    shows(bob, "Tiny")
    expect(button(bob, "Open the plan")).to_have_count(0)
    assert [len(Store(identity(page)[1]).runs()) for page in (ann, bob)] == [1, 0]

    click(ann, "Withdraw")
    button(ann, "Store a copy").wait_for()
    bob.goto(link)
    shows(bob, "was withdrawn")

    go(ann, "Saved runs")
    button(ann, "Delete all my data").click()
    click(ann, "Delete everything")
    shows(ann, "1,000 (generated)")
    assert read("SELECT kind FROM items WHERE owner = ?", identity(ann)[1]) == []


def test_a_fresh_server_repeats_a_links_plan_which_survives_a_kill_as_a_solve_does_a_reload(serve, visit, open_page):
    scenario = TINY.with_changes({"customers.seed": 8, "bike.capacity": 41.5})
    sender = open_page(query={"link": query(scenario, BRIEF).removeprefix("?link=")})
    sender.session_state["scenario_link"] = True
    copied = urlsplit(sender.run().sidebar.code[0].value)

    server = serve(MICROHUB_MAX_SOLVE_SECONDS="1e6", MICROHUB_SOLVES_AT_ONCE="1")
    ann = visit(f"{server.url}/plan?{copied.query}")
    solve_and_wait(ann)
    endless = server.url + query(TINY.with_changes({"bike.capacity": 60}), SolveOptions(iterations=10**9))
    ann.goto(endless)
    click(ann, "Solve")
    shows(ann, "Best plan so far")
    ann.reload()
    shows(ann, "Best plan so far")
    bob = visit(endless)
    click(bob, "Solve")
    shows(bob, "number 1 in the queue")

    server.stop()
    store = Store(identity(ann)[1])
    [run] = (store.get(info.id) for info in store.runs())
    assert (run.scenario, run.options) == (scenario, BRIEF) and run.result.evaluation.feasible
    assert run.result.plan == solve(build_problem(scenario), BRIEF).plan
    assert not store.notices()
