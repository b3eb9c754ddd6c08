from contextlib import closing

import pytest

from controller.control.book import Fill, Order
from controller.control.snapshot import Decision, Snapshot
from controller.runtime.broker import feed as feeds
from controller.runtime.broker.process import accepted_kw
from controller.site.market import MarketSettings, broker_problem
from tests.bench import wait_for

PURCHASE = Order("energy-900", "energy", 900, 1800, -200, 0)


def tick(feed, *orders):
    snapshot = Snapshot(0, 0, {})
    feed.before_tick(snapshot)
    feed.after_tick(snapshot, Decision("running", 0, 0, [], {}, [], [*orders], False), None)
    return snapshot.fills


def insist(feed):
    """Sends the order in every tick until it is answered."""
    return wait_for(lambda: tick(feed, PURCHASE))


@pytest.fixture
def broker(tmp_path):

    def start(code, dry_run=False, **settings):
        (path := tmp_path / "broker.py").write_text(code)
        return closing(feeds.market_feed(MarketSettings(broker=path, **settings), dry_run))

    return start


def test_a_slow_broker_is_asked_once_while_the_ticks_go_on(broker, tmp_path):
    code = """
import pathlib, time
here = pathlib.Path(__file__).parent
def place(order):
    with (here / "asked").open("a") as file:
        print(order.key, file=file)
    while not (here / "go").exists():
        time.sleep(0.01)
    return 100
"""
    with broker(code) as feed:
        wait_for(lambda: tick(feed, PURCHASE) or (tmp_path / "asked").exists())
        assert not any(tick(feed, PURCHASE) for _ in range(100))
        (tmp_path / "go").touch()

        assert wait_for(lambda: tick(feed)) == (Fill("energy-900", -100),)
    assert (tmp_path / "asked").read_text() == "energy-900\n"


@pytest.mark.parametrize(
    ("failure", "words"),
    [
        ("raise OSError('no route')", "broker.py:7: OSError: no route"),
        ("os._exit(3)", "has died"),
        ("return 5000", "returned 5000 for -200 kW"),
        ("time.sleep(600)", "has not answered within 3 s"),
    ],
)
def test_a_failing_broker_raises_an_alarm_and_is_asked_again(broker, failure, words):
    code = f"""
import os, pathlib, time
def place(order):
    mark = pathlib.Path(__file__).with_name("failed")
    if not mark.exists():
        mark.touch()
        {failure}
    return True
"""
    with broker(code, patience_s=3 if "sleep" in failure else 60) as feed:
        assert insist(feed) == (Fill("energy-900", -200),)
        alarm, cleared = feed.take_notices()
    assert words in alarm.message
    assert (alarm.level, cleared.kind) == ("alarm", "broker-cleared")


def test_a_dry_run_never_reaches_the_broker(broker):
    with broker("def place(order): return True", dry_run=True) as feed:
        assert insist(feed) == (Fill("energy-900", 0),)
        assert [notice.kind for notice in feed.take_notices()] == ["no-broker"]


@pytest.mark.parametrize("answer", [float("nan"), "200", 200.5, [200]])
def test_a_senseless_answer_is_no_fill(answer):
    with pytest.raises(ValueError, match="Return the kW accepted"):
        accepted_kw(answer, -200)


@pytest.mark.parametrize(
    ("code", "words"),
    [(None, "cannot be read"), ("def place(:", "line 1"), ("def send(o): pass", "no function")],
)
def test_a_broken_file_is_found_before_the_site_runs(tmp_path, code, words):
    if code:
        (tmp_path / "broker.py").write_text(code)
    assert words in broker_problem(tmp_path / "broker.py")
