"""The page in a headless Chromium, against a served site."""

import csv
import os
import signal

import pytest

from tests.controller.operator.served import SITE_NAME, UNIT_NAME, free_port, served
from tests.hil.report.test_browser import page  # noqa: F401

PERIOD_S, SETTLING_S = 1.0, 0.5  # the emulated converters lag by far less
# It comes again and again, so the test may begin at any moment.
FAULTS = [
    {"at": at_s, "for": 6, "target": "signal", "kind": "exception"} for at_s in range(9, 300, 12)
]


@pytest.fixture
def site(tmp_path):
    settings = {"period_ms": 1000 * PERIOD_S, "safety": {"stale_s": 3, "revert_s": 60}}
    operator, traces = {"http": f"127.0.0.1:{free_port()}"}, {"regulation": "synthetic"}
    with served(tmp_path, site=settings, operator=operator, traces=traces, faults=FAULTS) as site:
        yield site.run().ready()


@pytest.mark.timeout(240)
def test_an_operator_watches_a_fault_sets_power_and_stops_the_site(page, site):  # noqa: F811
    from playwright.sync_api import expect

    expect.set_options(timeout=60_000)
    problems, requests = [], []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda line: "Content Security" in line.text and problems.append(line.text))
    page.on("request", lambda request: requests.append(request.url))
    page.set_viewport_size({"width": 360, "height": 740})
    page.emulate_media(reduced_motion="reduce")
    page.goto(home := site.url)

    # Live values, and names as text.
    expect(page.locator("h1")).to_have_text(SITE_NAME)
    expect(page.locator("#units h2")).to_have_text(["battery", UNIT_NAME])
    storage = page.locator("#storage b")
    expect(storage).not_to_have_text(storage.inner_text())
    page.get_by_role("button", name="SoC").click()
    expect(page.locator("#history .legendtext")).to_have_text(["battery", UNIT_NAME])

    # A fault appears and clears.
    expect(page.locator("#summary")).to_have_text("All is well.")
    expect(page.locator("#alarms")).to_contain_text("signal is not heard")
    expect(page.locator("#summary")).to_have_text("All is well.")
    expect(page.locator("#events")).to_contain_text("Regulation resumes.")

    # From the keyboard: a setpoint, after a wrong token and the right one.
    page.get_by_label("Power, kW").fill("300")
    page.keyboard.press("Enter")
    expect(page.locator("#question")).to_have_text("Discharge at 300 kW for 5 min?")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    page.get_by_label("Token", exact=True).fill("not the token")
    page.keyboard.press("Enter")
    expect(page.locator("#unlock .problem")).to_have_text("That is not this site's token.")
    page.get_by_label("Token", exact=True).fill(site.token)
    page.keyboard.press("Enter")
    expect(storage).to_have_text("300 kW")
    site.wait_ticks(2)

    stop = page.get_by_role("button", name="Stop")
    stop.evaluate("b => b.addEventListener('click', () => (window.pressed = Date.now() / 1000))")
    stop.press("Enter")
    expect(page.locator("#state")).to_have_text("Stopped")
    expect(stop).to_be_focused()
    page.get_by_role("button", name="Acknowledge all").click()  # once the fault is back
    expect(page.locator("#alarms")).to_contain_text("acknowledged by an operator at 127.0.0.1")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download CSV").click()
    rows = list(csv.DictReader(download.value.path().read_text().splitlines()))
    assert {"running", "stopped"} <= {row["status"] for row in rows}
    assert page.evaluate("document.documentElement.scrollWidth") <= 360

    # Without the operator process, the values look stale until it is back.
    process = site.operator_process
    os.kill(process, signal.SIGSTOP)
    try:
        expect(page.locator("#state")).to_have_text("Stale")
        expect(page.locator("#values")).to_have_css("filter", "grayscale(1)")
    finally:
        os.kill(process, signal.SIGCONT)
    expect(page.locator("#state")).to_have_text("Stopped")

    pressed_s, true_kw = page.evaluate("window.pressed"), site.truth_kw()
    after_kw = true_kw[pressed_s + 2 * PERIOD_S + SETTLING_S :]
    assert true_kw[: pressed_s - PERIOD_S].iloc[-1] == pytest.approx(300, abs=1)
    assert len(after_kw)
    assert after_kw.abs().max() < 0.01
    assert page.locator("#mine").count() == 0
    assert problems == []
    assert all(url.startswith((home, "blob:")) for url in requests)
