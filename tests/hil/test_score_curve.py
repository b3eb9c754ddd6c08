"""`gridbeat-hil score-curve`, on a signal whose energy is known."""

import json

import numpy as np
import pandas as pd
import pytest
import yaml
from pytest import approx

from controller.markets.pjm import score_recording
from controller.site.bidding import RegulationBidding
from tests.bench import gridbeat_hil

TIME_S = np.arange(0, 7200, 2)
SIGNAL = 0.5 + 0.3 * np.sin(TIME_S * 2 * np.pi / 120)  # 0.5 kWh per kW and hour, all discharge


@pytest.fixture
def trace(tmp_path):
    pd.DataFrame({"seconds": TIME_S, "regd": SIGNAL}).to_csv(tmp_path / "s.csv", index=False)
    return f"--trace={tmp_path / 's.csv'}"


def test_each_hour_starts_afresh_and_scores_as_a_store_of_that_size_would(trace):
    follow = "--set=site.services.regulation.soc_control=follow"
    done = gridbeat_hil("score-curve", "regd-battery", trace, follow, "--reserved=1,.2", "--json")

    curve = json.loads(done.stdout)
    short, ample = curve["points"]
    until_empty = SIGNAL * (np.cumsum(SIGNAL) * 2 / 3600 < 0.2)
    assert (curve["hours"], curve["energy_share"]) == approx((2, 0.25), abs=1e-3)
    assert short["score"] == approx(score_recording(SIGNAL, until_empty, 2).hours[0].composite, 0.1)
    assert short["worst_score"] == approx(short["score"], abs=0.02)
    assert ample["score"] > 0.97
    assert ample["capacity_kw"] == approx(480 / (1 / 0.95 + 0.95))


def test_prints_what_the_site_file_takes_and_labels_a_synthetic_signal():
    done = gridbeat_hil("score-curve", "markets", "--duration=1h", "--reserved=0.1")

    bidding = RegulationBidding(price={"per_mwh": 1}, **yaml.safe_load(done.stdout))
    assert [point.reserved_h for point in bidding.score_curve] == [0.1]
    assert "synthetic" in done.stdout


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["regd", "--reserved=0"], "give numbers from"),
        (["regd", "--duration=30min"], "needs a whole hour"),
        (["fcr", "--duration=1h"], "Add that service"),
    ],
)
def test_says_what_it_lacks(arguments, words):
    done = gridbeat_hil("score-curve", *arguments)

    assert done.returncode == 2
    assert words in done.stderr
