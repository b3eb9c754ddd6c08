import shutil
from datetime import UTC, datetime

import pytest

from hil.results.recording import Event, FaultSpan
from hil.results.write import write_results
from tests.hil.recordings import make_recording

MARKUP = '</script><b id="mine">R&amp;D</b>'
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


@pytest.fixture
def page():
    playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on PATH")
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=chromium, args=QUIET)
        # A reader in another zone must still see the site's time.
        yield browser.new_page(timezone_id="Asia/Tokyo")
        browser.close()


def test_a_day_draws_offline_keeps_text_as_text_and_zooms(page, tmp_path):
    recording = make_recording(
        ticks=43200,
        names=(MARKUP, "b", "c"),
        scenario=MARKUP,
        start=datetime(2020, 7, 16, 4, tzinfo=UTC),
        events=[Event(60, "alarm", MARKUP, "lost", MARKUP)],
        faults=[FaultSpan(3600, 7200, MARKUP, "silent")],
    )
    recording.columns["response_kw"][20_001] = 987
    write_results(recording, {}, tmp_path)
    problems, requests, url = [], [], (tmp_path / "report.html").as_uri()
    page.on("console", lambda line: line.type == "error" and problems.append(line.text))
    page.on("pageerror", lambda error: problems.append(error))
    page.on("request", lambda request: requests.append(request.url))

    page.goto(url)
    page.wait_for_selector("body.drawn")

    plots = page.locator(".plot").all()
    assert len(plots) == 8
    assert all(plot.locator(".trace path").count() for plot in plots)
    tracking, split = page.get_by_label("Request and response"), page.get_by_label("Power by unit")
    response = tracking.evaluate("plot => plot.data[1]")
    assert len(response["y"]) < 3000
    assert response["x"][response["y"].index(987)] == "2020-07-16 11:06:42.000"
    assert tracking.locator(".shape-label-text").first.text_content() == "1"

    assert page.locator("h1").inner_text() == MARKUP
    assert split.locator(".legendtext").first.text_content() == MARKUP
    assert page.locator("#mine").count() == 0

    zoom = "plot => Plotly.relayout(plot, {'xaxis.range': ['2020-07-16 11', '2020-07-16 11:10']})"
    tracking.evaluate(zoom)
    assert split.evaluate("plot => plot.data[0].x.length") == 301  # every tick of ten minutes
    assert (problems, requests) == ([], [url])
