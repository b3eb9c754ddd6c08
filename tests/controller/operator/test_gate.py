"""However fast requests come, a tick gets few, and a stop is never behind them."""

import asyncio
from types import SimpleNamespace

import pytest

from controller.control.overrides import Rank
from controller.control.state import Kept
from controller.operator.gate import Gate, Sender
from controller.operator.refusal import Busy
from controller.operator.requests import Capacity, Resume, Setpoint, Stop
from controller.site.schema import Site
from tests.controller.operator.served import site_of

API = Sender("a test", Rank.API)


class Tick:
    """Stands at the far side of a gate, and takes what was sent when it is told to."""

    def __init__(self):
        frame = SimpleNamespace(utc_s=1.8e9, taken=0)
        self.view = SimpleNamespace(site=Site(version=1, **site_of()), frame=frame, kept=Kept())
        self.view.is_stale = False
        self.sent = []
        self.gate = Gate(self.view, self.sent.append)

    def take(self):
        taken, self.sent[:] = list(self.sent), []
        self.view.frame.taken = taken[-1]["number"] if taken else self.view.frame.taken
        self.gate.on_frame()
        return [(each["command"]["kind"], each["command"]["value"]) for each in taken]


def test_of_a_flood_of_setpoints_few_reach_the_tick_and_the_last_one_counts():
    async def flood():
        tick = Tick()
        answers = [tick.gate.submit(Setpoint(power_kw=kw), API) for kw in range(1000)]

        assert len(tick.take()) == 16
        assert tick.take() == [("setpoint", 999)]
        assert all(answer.result() for answer in answers)

    asyncio.run(flood())


def test_a_stop_overtakes_what_waits_and_no_earlier_resume_follows_it():
    async def flood():
        tick = Tick()
        for kw in range(20):
            waiting = tick.gate.submit(Setpoint(power_kw=kw), API)
        resume = tick.gate.submit(Resume(), API)
        for _ in range(1000):
            stop = tick.gate.submit(Stop(), API)

        assert tick.take()[16:] == [("stop", None)]
        assert tick.take() == []
        assert (waiting.result(), resume.result(), stop.result()) == (False, False, True)

    asyncio.run(flood())


def test_requests_that_replace_nothing_are_turned_away_in_the_end():
    async def flood():
        tick = Tick()
        with pytest.raises(Busy):
            for _ in range(1000):
                tick.view.frame.utc_s += 1
                tick.gate.submit(Capacity(power_kw=1), API)

    asyncio.run(flood())
