import pytest

from controller.errors import InputError
from hil.scenario.loading import load_scenario
from tests.bench import gridbeat_hil


def failures(result):
    checks = result.summary["prequalification"]["checks"]
    return {check["measure"] for check in checks if not check["passed"]}


@pytest.mark.parametrize(
    ("product", "tick_s"),
    [("fcr", 1), ("fcr-n", 10), ("fcr-d-up", 2), ("fcr-d-down", 2), ("dc", 0.25), ("dr", 2)],
)
def test_a_site_that_is_large_and_fast_enough_passes(fcr, product, tick_s):
    result = fcr("prequalification", tick_s, {"product": product}, {"energy_kwh": 3500})

    assert result.summary["prequalification"]["passed"]
    assert len(result.summary["prequalification"]["checks"]) >= 9


def test_a_tick_of_a_second_is_too_slow_for_dynamic_moderation(fcr):
    result = fcr("prequalification", 1, {"product": "dm"}, {"energy_kwh": 3500})

    assert failures(result) == {"full response, s"}


def test_a_small_store_fails_only_the_endurance(fcr):
    result = fcr("prequalification", battery={"energy_kwh": 600})

    assert failures(result) == {"full activation held, s"}


def test_a_slow_converter_fails_the_steps(fcr):
    result = fcr("prequalification", plant={"units": {"battery": {"ramp_kw_per_s": 25}}})

    assert {"50% of the step, s", "full response, s"} <= failures(result)


def test_a_programme_that_is_cut_short_fails_with_a_report(tmp_path):
    done = gridbeat_hil("simulate", "prequalification", "--duration", "5min", "--out", tmp_path)

    assert done.returncode == 1, done.stderr
    assert "prequalification.passed is false" in done.stdout
    assert "Power against frequency" in (tmp_path / "report.html").read_text()


def test_the_programme_needs_a_frequency_service():
    with pytest.raises(InputError, match=r"site that has services\.frequency"):
        load_scenario("regd", ["frequency=prequalification"])
