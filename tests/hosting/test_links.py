import base64
import errno
import json
import os
import time
import zlib
from pathlib import Path

import pytest

from core.hosting import links, shares
from core.hosting.links import Entry, Link
from core.model.errors import InputError
from core.model.places import Customer
from core.model.scenario import Scenario
from core.solver.method import PRESETS
from core.solver.options import SolveOptions

SCENARIO = Scenario().with_changes(
    {"name": "Größer & *weiter*", "customers.seed": 7, "bike.capacity": 80.1, "truck.shift": ("05:00", "18:00")}
)
ENTRY = Entry(SCENARIO, SolveOptions(iterations=500, seed=9, method=PRESETS["paper"]))
UPLOADED = Link((Entry(SCENARIO.with_changes({"customers.rows": [Customer("007", 48.1, 11.5)]}), ENTRY.options),))


def token_of(text):
    return "1." + base64.urlsafe_b64encode(zlib.compress(text.encode())).decode()


def edited(change):
    document = json.loads(zlib.decompress(base64.urlsafe_b64decode(links.encode(Link((ENTRY,)))[2:] + "==")))
    change(document["entries"][0])
    return token_of(json.dumps(document))


def test_a_comparison_comes_back_as_it_went():
    variants = [Entry(SCENARIO.with_changes({"bike.max_trips": n + 2}), ENTRY.options, warm_from=n) for n in range(5)]
    link = Link((ENTRY, *variants), baseline=2)
    assert links.decode(links.encode(link)) == link


def test_links_of_format_1_still_open():
    [entry] = links.decode(Path(__file__).with_name("link_format_1.txt").read_text()).entries
    assert (entry.scenario.name, entry.scenario.customers.seed, entry.scenario.bike.capacity) == (
        SCENARIO.name,
        7,
        80.1,
    )
    assert (entry.options.iterations, entry.options.seed, entry.options.method.preset) == (500, 9, "paper")


def test_a_link_cut_or_changed_anywhere_never_gives_another_scenario():
    token = links.encode(Link((ENTRY,)))
    for at in range(2, len(token) - 1):
        with pytest.raises(InputError, match="damaged"):
            links.decode(token[:at])
        try:
            assert links.decode(f"{token[:at]}{'AB'[token[at] == 'A']}{token[at + 1 :]}") == Link((ENTRY,))
        except InputError as error:
            assert "damaged" in str(error)


BAD_LINKS = {
    "empty": ("", "damaged"),
    "not base64": ("1.ä%", "damaged"),
    "newer": ("2.abc", "newer version"),
    "long": ("1." + "A" * 7000, "too long"),
    "unpacks large": (token_of(" " * 3_000_000), "unpacks to more"),
    "nested": (token_of("[" * 50_000), "damaged"),
    "no entries": (token_of('{"entries": []}'), "damaged"),
    "path as id": ("1s.../../secrets", "damaged"),
    "pattern as id": ("1s.*", "damaged"),
    "unknown id": ("1s." + "0" * 32, "expired"),
    "names a file": (edited(lambda e: e["scenario"]["customers"].update(file="/srv/own.csv")), "reads no file"),
    "too large": (edited(lambda e: e["scenario"]["customers"].update(count=50_000)), "more than this server"),
    "too long a solve": (edited(lambda e: e["options"].update(iterations=10**12)), "lower effort"),
    "negative seed": (edited(lambda e: e["options"].update(seed=-1)), "damaged"),
    "starts from itself": (edited(lambda e: e.update(warm_from=0)), "damaged"),
    "starts from nothing": (edited(lambda e: e.update(warm_from=4)), "damaged"),
}


@pytest.mark.parametrize("case", BAD_LINKS)
def test_a_bad_link_gets_a_message(case):
    token, message = BAD_LINKS[case]
    with pytest.raises(InputError, match=message):
        links.decode(token)


def test_uploads_are_shared_only_on_request_and_can_be_withdrawn(home):
    assert links.encode(UPLOADED) is None
    assert not list(home.iterdir())
    token, again = links.store(UPLOADED, "ann"), links.store(UPLOADED, "ann")
    assert token != again and "ann" not in token
    shares.withdraw("bob")
    assert links.decode(token) == UPLOADED
    shares.withdraw("ann")
    with pytest.raises(InputError, match="withdrawn"):
        links.decode(token)


def test_shares_expire(home):
    token = links.store(UPLOADED, "ann")
    [file] = (home / "shares").iterdir()
    os.utime(file, (time.time() - 15 * 86_400,) * 2)
    with pytest.raises(InputError, match="expired"):
        links.decode(token)
    assert not file.exists()


def test_shares_stay_under_the_cap_and_one_visitor_cannot_fill_it(home, monkeypatch):
    monkeypatch.setenv("MICROHUB_MAX_SHARES_MB", "0.01")
    anns = shares.put(b"a" * 900, "ann")
    for _ in range(20):
        shares.put(b"b" * 900, "bob")
    assert shares.get(anns) == b"a" * 900
    for visitor in range(20):
        shares.put(b"c" * 900, str(visitor))
    assert sum(file.stat().st_size for file in (home / "shares").iterdir()) == 9_900


def test_a_full_disk_gives_a_message_and_leaves_no_part(home, monkeypatch):
    def no_space(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", no_space)
    with pytest.raises(InputError, match="full or read-only"):
        links.store(UPLOADED, "ann")
    assert not list((home / "shares").iterdir())


def test_a_damaged_share_gives_a_message(home):
    token = links.store(UPLOADED, "ann")
    next((home / "shares").iterdir()).write_bytes(b"rubbish")
    with pytest.raises(InputError, match="damaged"):
        links.decode(token)


def test_links_of_format_2_still_open_and_carry_a_fleet():
    link = links.decode(Path(__file__).with_name("link_format_2.txt").read_text())
    scenario = link.entries[0].scenario
    assert [depot.id for depot in scenario.depots] == ["east", "west"]
    assert [vehicle.count for vehicle in scenario.vehicles] == [1, None, 2, None]
    assert (scenario.co2_price, scenario.get("vehicles.two-wheeler.battery_swap")) == (100, True)
    assert links.decode(links.encode(link)) == link
