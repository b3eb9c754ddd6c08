import json

import numpy as np
import pytest

from controller.control.dispatch import Room
from controller.control.services.soc_control import make_soc_control
from controller.markets.pjm import score_recording
from controller.site.regulation import RegulationSettings
from controller.site.storage import UnitSettings

CONTROLS = ["score", "follow", "moving-average"]


class Store:
    """1 MW of regulation on a 1 MW store that starts half full."""

    def __init__(self, usable_kwh, efficiency=1.0, period_s=2.0, **settings):
        self.usable_kwh, self.stored_kwh = usable_kwh, usable_kwh / 2
        self.efficiency, self.hours = efficiency, period_s / 3600
        unit = UnitSettings(
            kind="lithium",
            power_kw=1000,
            energy_kwh=usable_kwh / 0.8,
            charge_efficiency=efficiency,
            discharge_efficiency=efficiency,
        )
        settings = RegulationSettings(capacity_kw=1000, **settings)
        self.control = make_soc_control(settings, {"battery": unit}, period_s)
        self.memory, self.room = self.control.start_memory(), Room(1)

    def ask(self, signal):
        room = self.room
        room.discharge_kwh = self.stored_kwh * self.efficiency
        room.charge_kwh = (self.usable_kwh - self.stored_kwh) / self.efficiency
        room.low_kw[0] = -min(1000, room.charge_kwh / self.hours)
        room.high_kw[0] = min(1000, room.discharge_kwh / self.hours)
        return self.control.request_kw(1000 * signal, room, self.memory)

    def run(self, signals):
        powers_kw = []
        for signal in signals:
            power_kw = min(max(self.ask(signal), self.room.low_kw[0]), self.room.high_kw[0])
            drawn_kw = power_kw / self.efficiency if power_kw > 0 else power_kw * self.efficiency
            self.stored_kwh -= drawn_kw * self.hours
            powers_kw.append(power_kw)
        return np.array(powers_kw)


@pytest.mark.parametrize("control", CONTROLS)
def test_with_energy_to_spare_the_request_is_the_signal_times_the_capacity(control):
    assert Store(500, soc_control=control).run([0.25, -1.0]).tolist() == [250, -1000]


@pytest.mark.parametrize("sign", [1, -1])
def test_score_eases_off_only_towards_the_near_limit(sign):
    # The reserve is 80 s at 1 MW. With 0.64 of it left, the gain is √0.64.
    store, left_kwh = Store(500), 0.64 * 1000 * 80 / 3600
    store.stored_kwh = left_kwh if sign > 0 else 500 - left_kwh

    assert store.ask(sign * 0.5) == pytest.approx(sign * 400)
    assert store.ask(-sign * 0.5) == -sign * 500


def test_score_never_asks_for_more_than_the_capacity():
    store = Store(500)
    store.stored_kwh = 0

    assert store.ask(-1.0) == -1000


def test_score_leaves_a_small_store_alone_while_it_is_half_full():
    assert Store(10).ask(1.0) == 1000


def test_score_answers_a_steady_signal_without_any_dither_and_never_runs_empty():
    store = Store(160)

    powers_kw = store.run([0.7] * 1000)

    assert (np.diff(powers_kw) <= 1e-9).all()
    assert powers_kw[-1] == pytest.approx(0, abs=1e-3)
    assert store.stored_kwh > 0.1


@pytest.mark.parametrize(
    ("average_s", "delay_s", "tolerance_kw"), [(60, 20, 1e-6), (60, 0, 1e-6), (3600, 900, 2.0)]
)
def test_the_moving_average_pays_back_the_delayed_mean(average_s, delay_s, tolerance_kw):
    # Long averages are interpolated between marks, which is where the tolerance comes from.
    signal = 0.1 + 0.4 * np.sin(np.arange(6000) / 70)
    store = Store(
        1e5, soc_control="moving-average", average_period_s=average_s, average_delay_s=delay_s
    )
    kernel = np.r_[np.zeros(1 + delay_s // 2), np.full(average_s // 2, 2 / average_s)]

    expected_kw = 1000 * (signal - np.convolve(signal, kernel)[: len(signal)])

    assert store.run(signal) == pytest.approx(expected_kw, abs=tolerance_kw)


def test_the_moving_average_also_pays_back_losses():
    store = Store(500, 0.9, soc_control="moving-average", average_period_s=300, average_delay_s=60)

    store.run([0.5] * 30 + [-0.5] * 30 + [0.0] * 2000)

    assert store.stored_kwh == pytest.approx(250, abs=0.01)


def test_the_moving_average_resumes_from_a_checkpoint_that_stays_small_at_any_period():
    first, second = (Store(1e5, period_s=0.02, soc_control="moving-average") for _ in range(2))
    first.run([0.5] * 50_000)
    second.memory = json.loads(json.dumps(first.memory))

    assert len(first.memory) < 200
    assert second.ask(0.5) == first.ask(0.5) < 500


@pytest.mark.parametrize("day", ["16", "17"])
@pytest.mark.parametrize("turn", [np.positive, lambda signal: -signal[::-1]], ids=["as", "turned"])
def test_score_beats_following_on_recorded_regd(shared_data, day, turn):
    path = shared_data / "data" / "regulation" / f"pjm_regd_2020-07-{day}.csv"
    signal = turn(np.loadtxt(path, delimiter=",", skiprows=1, usecols=1))

    eased, followed = (
        score_recording(signal, Store(160, 0.95, soc_control=name).run(signal.tolist()) / 1000, 2.0)
        for name in ("score", "follow")
    )

    assert eased.composite >= followed.composite + 0.015
    assert eased.precision >= followed.precision - 0.03
