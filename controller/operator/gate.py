"""The one way in. It checks a request against the site, ranks it, and hands it to the tick."""

import asyncio
import time
from collections.abc import Callable, Hashable
from dataclasses import asdict, dataclass, replace
from datetime import datetime
from typing import Any, NamedTuple

from controller.control.journal import Event
from controller.control.overrides import Command, CommandKind, Rank, is_remote_stop
from controller.operator import requests
from controller.operator.refusal import Busy, Conflict, Refusal
from controller.operator.view import View
from controller.planning.plan import Observation
from controller.planning.tariff import follows_buy
from controller.site.planning import BUY, SELL, feeds_of
from controller.text import listing, printable

# What one tick takes at most. A series counts as a whole load, so that it cannot delay a stop.
_FULL_LOAD = 16
_MOST_WAITING = 200
_RETELL_S = 10.0
_MOST_COMMITMENTS = 1000
_REACH_DAYS = 31
_AWARDED = ("regulation", "frequency", "reserve")


class Sender(NamedTuple):
    name: str  # as the history records it
    rank: Rank


@dataclass
class _Parcel:
    message: dict[str, Any]
    kind: str
    load: int
    taken: asyncio.Future[bool]


class Gate:
    """However fast requests come, a tick gets few: one that waits is replaced by its successor."""

    def __init__(self, view: View, tell: Callable[[Any], None]) -> None:
        self._view = view
        self._tell = tell
        self._waiting: dict[Hashable, _Parcel] = {}
        self._sent: dict[int, _Parcel] = {}
        self._number = 0
        self._refused_s = -_RETELL_S

    def submit(self, request: requests.Request, sender: Sender) -> asyncio.Future[bool]:
        """Raises a Refusal. The future says whether a tick took it, or a stop overtook it."""
        if self._view.is_stale and not isinstance(request, requests.Stop | requests.TakeOut):
            raise Conflict("The controller has stopped reporting, so this could come too late.")
        if isinstance(request, requests.Series):
            seen = self._observation(request)
            identity = (seen.feed, seen.start_s, seen.step_s, len(seen.values))
            message = {"observation": asdict(seen), "source": sender.name}
            return self._queue(identity, message, "series", _FULL_LOAD)
        command = self._command(request, sender)
        if command.kind == "stop":
            return self._stop(command)
        return self._queue(command.identity, {"command": asdict(command)}, command.kind, 1)

    @property
    def is_stopped(self) -> bool:
        """Once the tick has taken all that waits."""
        for parcel in reversed([*self._sent.values(), *self._waiting.values()]):
            if parcel.kind in ("stop", "resume") and not parcel.message["command"]["target"]:
                return parcel.kind == "stop"
        return bool(self._view.kept.stop_reason)

    def note_refusal(self, sender: Sender, reason: str) -> None:
        """Enters it into the history, but no flood of them."""
        if (now_s := time.monotonic()) - self._refused_s >= _RETELL_S:
            self._refused_s = now_s
            message = f"A command from {sender.name} is refused. {printable(reason, 300)}"
            self._tell({"event": Event("warning", "operator", "command-refused", message)})

    def on_frame(self) -> None:
        for number in [each for each in self._sent if each <= self._view.frame.taken]:
            self._sent.pop(number).taken.set_result(True)
        self._send_waiting()

    def _command(self, request: requests.Request, sender: Sender) -> Command:
        def command(
            kind: CommandKind, target: str = "", value: float | None = None, lasts_s: float = 0.0
        ) -> Command:
            return Command(kind, sender.name, target, value, lasts_s, sender.rank)

        match request:
            case requests.Stop():
                return command("stop")
            case requests.Resume(unit=unit):
                self._check_resume(command("resume"), unit)
                return command("resume", "" if unit is None else self._unit(unit))
            case requests.TakeOut(unit=unit):
                return command("take-out", self._unit(unit))
            case requests.Acknowledge(source=source, kind=kind):
                if (source, kind) not in [(a.source, a.kind) for a in self._view.frame.alarms]:
                    raise Conflict("No such alarm is standing.")
                return command("acknowledge", f"{source}/{kind}")
            case requests.Setpoint(power_kw=power_kw, for_s=for_s):
                self._check_setpoint(request)
                return command("setpoint", "", power_kw, for_s)
            case requests.Signal(signal=signal):
                if self._view.site.services.regulation is None:
                    raise Conflict("The site has no regulation service.")
                return command("signal", "", signal, self._view.site.stale_s)
            case requests.Capacity(service=service, power_kw=power_kw, start=start, for_s=for_s):
                start_s = self._view.frame.utc_s if start is None else self._near_utc_s(start)
                self._check_capacity(request, start_s + for_s)
                return replace(command("capacity", service, power_kw, for_s), start_utc_s=start_s)
        raise AssertionError(request)

    def _unit(self, name: str) -> str:
        if name not in self._view.site.storage:
            raise Refusal(f"unit: Use {listing(self._view.site.storage, 'or')}.")
        return name

    def _check_resume(self, command: Command, unit: str | None) -> None:
        reason = self._view.kept.stop_reason
        if command.is_remote and (unit is not None or (reason and not is_remote_stop(reason))):
            raise Conflict("Only the page, the API or the command line can resume that.")

    def _check_setpoint(self, request: requests.Setpoint) -> None:
        site = self._view.site
        if request.power_kw is None:
            return
        if abs(request.power_kw) > site.rated_kw:
            raise Refusal(f"power_kw: Keep it within ±{site.rated_kw:g}, the site's rating.")
        if request.for_s > (longest_s := site.operator.longest_setpoint_s):
            raise Refusal(f"for_s: Set it to at most {longest_s:g} (operator.longest_setpoint_s).")
        if self.is_stopped:
            raise Conflict("The site is stopped. Resume it first.")

    def _check_capacity(self, request: requests.Capacity, end_utc_s: float) -> None:
        if end_utc_s <= self._view.frame.utc_s:
            raise Refusal("start: That period is over.")
        if len(self._view.kept.commitments) >= _MOST_COMMITMENTS:
            raise Conflict(f"The site holds {_MOST_COMMITMENTS} awards and orders already.")
        services = dict(self._view.site.services)
        if not (names := [name for name in _AWARDED if services[name]]):
            raise Conflict("The site has no service for which capacity is awarded.")
        if request.service not in names:
            raise Refusal(f"service: Use {listing(names, 'or')}.")
        if request.power_kw > (most_kw := services[request.service].capacity_kw):
            raise Refusal(f"power_kw: Set it to at most {most_kw:g}, the service's capacity_kw.")

    def _observation(self, request: requests.Series) -> Observation:
        if not self._view.opening.plans:
            raise Conflict("The site has no planner, so it has no use for prices or forecasts.")
        if request.feed not in (feeds := feeds_of(self._view.site)):
            raise Refusal(f"feed: Use {listing(feeds, 'or')}.")
        if request.feed == SELL and follows_buy(feeds[SELL]):
            raise Conflict(f"feed: It is a share of {BUY}. Send that, or give it its own price.")
        start_s = self._near_utc_s(request.start)
        values = [None if value is None else round(value, 4) for value in request.values]
        return Observation(request.feed, start_s, request.step_s, values)

    def _near_utc_s(self, start: datetime) -> float:
        start_s = self._view.utc_s(start)
        if abs(start_s - self._view.frame.utc_s) > _REACH_DAYS * 86400:
            raise Refusal(f"start: Give a time within {_REACH_DAYS} days of now.")
        return start_s

    def _stop(self, command: Command) -> asyncio.Future[bool]:
        """A stop waits for nothing, and no resume that came before it may follow it."""
        for identity, parcel in list(self._waiting.items()):
            if parcel.kind in ("resume", "setpoint"):
                self._waiting.pop(identity).taken.set_result(False)
        for parcel in reversed(self._sent.values()):
            if parcel.kind == "resume":
                break
            if parcel.kind == "stop" and parcel.message["command"]["rank"] >= command.rank:
                return parcel.taken
        parcel = _Parcel({"command": asdict(command)}, "stop", 1, asyncio.Future())
        self._send(parcel)
        return parcel.taken

    def _queue(
        self, identity: Hashable, message: dict[str, Any], kind: str, load: int
    ) -> asyncio.Future[bool]:
        earlier = self._waiting.pop(identity, None)
        if len(self._waiting) >= _MOST_WAITING:
            raise Busy("Too many commands wait for the next tick. Try again in a moment.")
        parcel = _Parcel(message, kind, load, earlier.taken if earlier else asyncio.Future())
        self._waiting[identity] = parcel
        self._send_waiting()
        return parcel.taken

    def _send_waiting(self) -> None:
        while self._waiting and sum(each.load for each in self._sent.values()) < _FULL_LOAD:
            self._send(self._waiting.pop(next(iter(self._waiting))))

    def _send(self, parcel: _Parcel) -> None:
        self._number += 1
        self._sent[self._number] = parcel
        self._tell(parcel.message | {"number": self._number})
