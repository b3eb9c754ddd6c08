"""The hour's score and the day's earnings, from ticks whose outcome is known."""

import math
from datetime import datetime
from types import SimpleNamespace
from zoneinfo import ZoneInfo

import pytest

from controller.operator.earnings import earnings_of
from controller.operator.today import Today
from controller.runtime.history.samples import Sample
from controller.site.schema import Site
from tests.controller.operator.served import site_of

ZONE = ZoneInfo("Asia/Kolkata")  # its hours start at half past those of UTC
MIDNIGHT_S = datetime(2025, 6, 2, tzinfo=ZONE).timestamp()
SITE = Site(version=1, **site_of(period_ms=2000), money={"regulation_per_mw_h": 30})


def played(first_s, end_s, share):
    """The storage delivers `share` of each request, on top of a base of 100 kW."""
    samples, measured_kw = [], 100.0
    for utc_s in range(int(first_s), int(end_s), 2):
        signal = 0.8 * math.sin(2 * math.pi * utc_s / 300)
        parts = dict.fromkeys(Sample._fields, 0.0) | {"units": {}, "grid_kw": None}
        parts |= {"utc_s": utc_s, "status": "running", "signal": signal, "regulation_kw": 1000}
        samples.append(Sample(**parts | {"base_kw": 100.0, "storage_kw": measured_kw}))
        measured_kw = 100 + share * 1000 * signal
    today = Today(SimpleNamespace(site=SITE, zone=ZONE, frame=SimpleNamespace(utc_s=end_s - 1)))
    today.add(samples)
    return today


@pytest.mark.parametrize("share", [1.0, 0.5])
def test_the_score_covers_the_sites_own_hour(share):
    today = played(MIDNIGHT_S - 1200, MIDNIGHT_S + 1500, share)
    score, last = today.score(today.hour_start_s), today.score(today.hour_start_s - 3600)

    assert (score.start.timestamp(), score.minutes, last.minutes) == (MIDNIGHT_S, 25, 20)
    assert score.precision == pytest.approx(share, abs=1e-3)
    assert score.composite == pytest.approx((1 + 1 + share) / 3, abs=0.01)


def test_before_ten_minutes_there_is_only_a_precision():
    score = played(MIDNIGHT_S, MIDNIGHT_S + 200, 0.9).score(MIDNIGHT_S)

    assert (score.composite, score.precision) == (None, pytest.approx(0.9))


def test_earnings_start_at_midnight():
    today = played(MIDNIGHT_S - 3000, MIDNIGHT_S + 1800, 1.0)
    lines = {line.key: line.amount for line in earnings_of(SITE, today.samples()).lines}

    # 1 MW for half an hour at 30, and 50 kWh at 50 per MWh; the sine's energy cancels.
    assert lines.pop("regulation_capability") == pytest.approx(15, rel=0.01)
    del lines["regulation_performance"]
    assert sum(lines.values()) == pytest.approx(2.5, rel=0.03)
