import numpy as np
import pytest

from hil.real.efficiency import measured_efficiency
from hil.real.findings import revert_findings
from hil.real.steps import Step


def step(setpoint_kw, time_s, power_kw, soc=0.5):
    return Step(setpoint_kw, True, 0.0, time_s, *np.broadcast_arrays(power_kw, soc, time_s)[:2])


def test_a_watchdog_of_a_minute_is_seen_to_work():
    time_s = np.arange(0, 64, 0.1)
    silence = step(10, time_s, np.where(time_s < 60, 10.0, 0.0))

    found = revert_findings(step(10, time_s[:20], 10.0), silence, 60)

    assert found["works"]
    assert found["after_s"] == pytest.approx(60, abs=0.1)


@pytest.mark.parametrize(
    ("hold_s", "efficiency"), [(200, pytest.approx(0.9, abs=0.002)), (60, None)]
)
def test_a_soc_in_whole_percent_gives_an_efficiency_only_over_a_long_step(hold_s, efficiency):
    # 90 kW at 90 % take 100 kW from 100 kWh: one percent in 36 s.
    time_s = np.arange(0, hold_s, 0.1)
    soc = np.round(0.503 - time_s / 3600, 2)

    assert measured_efficiency(step(90, time_s, 90.0, soc), 100) == efficiency
