"""When to ask for a plan, and handing each answer to the step."""

import math
from dataclasses import asdict, dataclass

from pydantic import TypeAdapter

from controller.control.book import Order
from controller.control.journal import Event
from controller.control.schedule.data import PlannerAnswer, Schedule
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import Phase, State, Status
from controller.planning.plan import Bid, Observation, Plan, Request, UnitState
from controller.runtime.planner.desk import Desk, Message
from controller.runtime.planner.measuring import Measuring
from controller.site.planning import biddings_of, scheduled_units
from controller.site.schema import Site

_FIRST_RETRY_S, _LONGEST_RETRY_S = 5.0, 300.0
_STRAY_PAUSE = 0.25  # of a step: a new path needs time to show whether it is kept
_NEWS = ("refused", "awarded")  # the market's events that a plan has not reckoned with
_ROUNDING_S = 1e-6


@dataclass
class _Asked:
    due_s: float  # on the monotonic clock, as are all times without `utc`
    observations: list[Observation]
    is_late: bool = False
    is_answered: bool = False


class PlannerFeed:
    """All its work follows a tick, so none of it counts against the deadline."""

    def __init__(self, site: Site, desk: Desk, is_real: bool) -> None:
        self.plan: Plan | None = None
        self._site, self._desk, self._is_real = site, desk, is_real
        self._zone_offset_s = 0.0
        self._every_s = site.schedule.replan_every or site.planning.step
        self._delay_s = math.ceil(site.schedule.delay / site.period_s - 1e-9) * site.period_s
        self._lead_s = self._lead_before_gates_s()
        self._scheduled = [list(site.storage).index(name) for name in scheduled_units(site)]
        self._measuring = Measuring(site, site.planning.step)
        self._schedules = TypeAdapter(Schedule)
        self._asked: _Asked | None = None
        self._ready: tuple[PlannerAnswer, Plan | None] | None = None
        self._notices: list[Event] = []
        # What held at the last question.
        self._asked_s = -math.inf
        self._slot: int | None = None
        self._running: list[bool] = []
        self._has_news = False
        self._retry_at_s, self._retry_s = math.inf, _FIRST_RETRY_S

    def push(self, observation: Observation) -> None:
        self._measuring.add(observation)
        self._has_news = True
        self._retry_at_s = 0.0 if self._retry_at_s < math.inf else math.inf  # it may be the cure

    def before_tick(self, snapshot: Snapshot) -> None:
        asked = self._asked
        if asked is None or self._ready is None:
            return
        if self._is_real or snapshot.time_s >= asked.due_s - _ROUNDING_S:
            (snapshot.planned, plan), self._ready = self._ready, None
            self.plan = plan or self.plan
            self._asked = None if asked.is_answered else asked

    def after_tick(self, snapshot: Snapshot, decision: Decision, state: State) -> None:
        if self._slot is None:
            self._zone_offset_s = self._site.zone_offset_s(snapshot.utc_s)
        self._measuring.measure(snapshot.utc_s, self._zone_offset_s, state, self.plan)
        if decision.events and any(event.kind in _NEWS for event in decision.events):
            self._has_news = True
        if self._asked is None and (reason := self._reason(snapshot, state)):
            self._ask(reason, snapshot, state)
        if self._asked is not None and not self._asked.is_answered:
            self._listen(self._asked, snapshot.time_s)

    def take_notices(self) -> list[Event]:
        notices, self._notices = self._notices, []
        return notices

    def close(self) -> None:
        self._desk.close()

    def _lead_before_gates_s(self) -> float:
        """A site that bids plans just in time for a gate. Any other plans as a step begins."""
        site = self._site
        auctions = filter(None, (*biddings_of(site).values(), site.planning.baseline))
        if (first := next(auctions, None)) is None:
            return 0.0
        return first.gate_closure + site.order_ahead_s + self._delay_s + site.period_s

    def _slot_at(self, utc_s: float) -> int:
        local_s = utc_s + self._zone_offset_s + _ROUNDING_S
        return math.floor((local_s + self._lead_s) / self._every_s)

    def _reason(self, snapshot: Snapshot, state: State) -> str:
        if state.status in (Status.STARTING, Status.STOPPING, Status.OFF):
            return ""
        if self._slot is None:
            return "start"
        if self._slot_at(snapshot.utc_s) != self._slot:
            return "routine"
        if self._retry_at_s < math.inf:  # a failing planner is not hurried
            return "retry" if snapshot.time_s >= self._retry_at_s else ""
        if self._desk.has_died():  # found now, it is back before the next gate
            return "retry"
        if self._running != self._running_now(state):
            return "unit"
        if self._has_news:
            return "news"
        if snapshot.time_s - self._asked_s >= _STRAY_PAUSE * self._site.planning.step:
            strayed = max(map(abs, state.schedule.strayed.values()), default=0.0)
            return "soc" if strayed > self._site.schedule.soc_tolerance else ""
        return ""

    def _running_now(self, state: State) -> list[bool]:
        return [state.units[place].phase is Phase.RUNNING for place in self._scheduled]

    def _ask(self, reason: str, snapshot: Snapshot, state: State) -> None:
        utc_s = snapshot.utc_s
        self._zone_offset_s = self._site.zone_offset_s(utc_s)
        self._asked_s, self._slot = snapshot.time_s, self._slot_at(utc_s)
        self._running, self._has_news = self._running_now(state), False
        self._asked = _Asked(snapshot.time_s + self._delay_s, self._measuring.take())
        bid_time_s = utc_s + self._delay_s + self._site.order_ahead_s
        leaving = _leaving_before(bid_time_s, utc_s, state)
        request = Request(
            now_s=utc_s,
            units={
                name: UnitState(own.soc.reported, own.phase is Phase.RUNNING)
                for name, own in zip(self._site.storage, state.units, strict=True)
                if own.soc.reported is not None
            },
            commitments=_commitments(state, leaving),
            observations=self._asked.observations,
            bid_time_s=bid_time_s,
        )
        kept = state.kept.units
        self._desk.ask(
            {
                "reason": reason,
                "request": asdict(request),
                "leaving": [asdict(order) for order in leaving],
                "throughput_kwh": {n: u.charged_kwh + u.discharged_kwh for n, u in kept.items()},
            }
        )

    def _listen(self, asked: _Asked, now_s: float) -> None:
        if (answer := self._desk.answer()) is not None:
            asked.is_answered = True
            self._take(answer, asked, now_s)
        elif now_s > asked.due_s and not asked.is_late:
            asked.is_late = True
            problem = f"It has made no plan within schedule.delay, {self._delay_s:g} s."
            self._ready = PlannerAnswer(problem=problem), None

    def _take(self, answer: Message, asked: _Asked, now_s: float) -> None:
        if answer.get("remark"):
            self._notices.append(Event("warning", "planner", "noticeboard", answer["remark"]))
        if answer.get("lost"):
            self._measuring.give_back(asked.observations)
        if "problem" in answer:
            self._ready = PlannerAnswer(problem=answer["problem"]), None
            self._retry_at_s = now_s + self._retry_s
            self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S)
        else:
            schedule = self._schedules.validate_python(answer["schedule"])
            self._ready = PlannerAnswer(schedule), Plan.from_dict(answer["plan"])
            self._retry_at_s, self._retry_s = math.inf, _FIRST_RETRY_S


def _leaving_before(bid_time_s: float, utc_s: float, state: State) -> list[Order]:
    """The present plan's bids that must leave before a new plan could change them."""
    own = state.schedule
    unsent = own.schedule.bids[own.next_bid :] if own.schedule else []
    booked = {each.order.key for each in state.kept.commitments}
    return [bid for bid in unsent if utc_s < bid.gate_utc_s < bid_time_s and bid.key not in booked]


def _commitments(state: State, leaving: list[Order]) -> list[Bid]:
    """An order without an answer may yet be accepted, so the plan must be able to keep it."""
    owed = [(each.order, each.accepted_kw) for each in state.kept.commitments]
    return [
        Bid(o.product, o.start_utc_s, o.end_utc_s, o.power_kw if kw is None else kw, o.gate_utc_s)
        for o, kw in (*owed, *((order, None) for order in leaving))
    ]
