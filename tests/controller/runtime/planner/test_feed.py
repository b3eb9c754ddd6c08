"""The tick's side of planning, on a clock that the test moves."""

from dataclasses import asdict

import pytest

from controller.control.book import Commitment, Order
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import Kept, Phase, Status
from controller.control.step import Controller
from controller.planning.live import LivePlanner
from controller.planning.noticeboard import GRID, Noticeboard, open_noticeboard
from controller.planning.plan import Observation, Request, UnitState
from controller.runtime.planner.feed import PlannerFeed
from controller.site.schema import Site
from tests.planned import DEAR_SECOND_HOUR, HOUR, site

MIDNIGHT = 1_704_067_200  # 1 January 2024


class SlowDesk:
    """Answers only once it is released."""

    def __init__(self, site):
        self.planner = LivePlanner(site, Noticeboard(), forgets=True)
        self.questions, self.is_released = [], True

    def ask(self, question):
        self.questions.append(question)

    def answer(self):
        return self.planner.answer(self.questions[-1]) if self.is_released else None

    def has_died(self):
        return False


class Ticking:
    def __init__(self, kept=None, is_real=True, **settings):
        checked = Site.model_validate(site(tick={"period_ms": 2000}, **settings))
        self.desk = SlowDesk(checked)
        self.feed = PlannerFeed(checked, self.desk, is_real)
        self.state = Controller(checked).start(kept)
        self.state.status, (unit,) = Status.RUNNING, self.state.units
        unit.phase, unit.soc.reported = Phase.RUNNING, 0.5
        self._time_s = 0

    def until(self, end_s):
        """The answers that reach the step, by time."""
        answers = {}
        for time_s in range(self._time_s, end_s, 2):
            snapshot = Snapshot(time_s, MIDNIGHT + time_s, {})
            self.feed.before_tick(snapshot)
            answers |= {time_s: snapshot.planned} if snapshot.planned else {}
            self.feed.after_tick(snapshot, Decision("", 0, 0, [], {}, [], [], False), self.state)
        self._time_s = end_s
        return answers


@pytest.mark.parametrize(("is_real", "arrives_s"), [(True, 2), (False, 20)])
def test_on_a_simulated_clock_a_plan_takes_exactly_its_delay(is_real, arrives_s):
    assert list(Ticking(is_real=is_real).until(60)) == [arrives_s]


def test_a_late_plan_is_reported_once_and_taken_when_it_comes():
    ticking = Ticking()
    ticking.desk.is_released = False

    ((late_s, late),) = ticking.until(100).items()
    ticking.desk.is_released = True
    (answer,) = ticking.until(110).values()

    assert 20 < late_s <= 24
    assert "schedule.delay" in late.problem
    assert answer.schedule is not None
    assert len(ticking.desk.questions) == 1


def test_a_commitment_from_before_a_restart_binds_the_first_plan():
    start_s = MIDNIGHT + HOUR
    bought = Order("baseline-1", "baseline", start_s, start_s + HOUR, -80, start_s)
    planner = {"horizon": "4h", "baseline": {"block": "1h"}}
    kept = Kept(commitments=[Commitment(bought, -30)])

    (answer,) = Ticking(kept, tariff=DEAR_SECOND_HOUR, planner=planner).until(10).values()

    assert answer.schedule.base_kw[1] == pytest.approx(-30)  # as accepted, against all interest
    assert start_s not in [bid.start_utc_s for bid in answer.schedule.bids]


def test_pushed_prices_end_the_wait_for_a_plan_at_once():
    ticking = Ticking(tariff={"buy": {"forecast": "daily"}})
    failures = ticking.until(600)

    ticking.feed.push(Observation("tariff.buy", MIDNIGHT, HOUR, [10, 500, 10, 10]))
    (answer,) = ticking.until(606).values()

    assert 3 < len(failures) < 10  # it tries less and less often
    assert all("tariff.buy has no value" in each.problem for each in failures.values())
    assert answer.schedule.base_kw[1] == pytest.approx(100)


def question(now_s, *observations, throughput_kwh=0.0):
    request = Request(MIDNIGHT + now_s, {"battery": UnitState(0.5)}, observations=[*observations])
    return {
        **{"reason": "routine", "request": asdict(request), "leaving": []},
        "throughput_kwh": {"battery": throughput_kwh},
    }


def restarted(folder, **settings):
    board = Noticeboard(folder / "board")
    return LivePlanner(Site.model_validate(site(**settings)), board, forgets=True)


def test_measurements_and_the_billed_peak_outlast_the_planner(tmp_path):
    tariff = {"buy": {"per_kwh": 0.1}, "demand_charges": {"peak": {"per_kw": 10}}}
    settings = {"tariff": tariff, "load": {"forecast": "daily"}}
    halves = [Observation(GRID, MIDNIGHT + s, 1800, [kw]) for s, kw in ((0, 400), (1800, 200))]
    load = Observation("load", MIDNIGHT, 1800, [70])
    restarted(tmp_path, **settings).answer(question(1800, halves[0], load))
    restarted(tmp_path, **settings).answer(question(HOUR, halves[1]))

    same_month = restarted(tmp_path, **settings).answer(question(2 * HOUR))
    next_month = restarted(tmp_path, **settings).answer(question(31 * 24 * HOUR))

    assert same_month["plan"]["net_load_kw"] == pytest.approx([70] * 4)
    assert same_month["schedule"]["most_grid_kw"] == pytest.approx([300] * 4)
    assert max(next_month["schedule"]["most_grid_kw"]) < 70


def test_the_cycles_of_today_count_against_its_limit_after_a_restart(tmp_path):
    planner = {"horizon": "4h", "end_soc": "free", "cycles_per_day": 0.1}  # 200 kWh
    restarted(tmp_path, planner=planner).answer(question(0, throughput_kwh=5000))

    answer = restarted(tmp_path, planner=planner).answer(question(HOUR, throughput_kwh=5150))

    assert sum(answer["plan"]["base_kw"]) == pytest.approx(50)


def test_a_damaged_noticeboard_is_left_alone_and_one_in_memory_serves(tmp_path):
    (path := tmp_path / "board").write_text("not a database, " * 20)

    board, remark = open_noticeboard(path)

    assert str(path) in remark
    assert board.news() == []
    assert path.read_text().startswith("not a database")
