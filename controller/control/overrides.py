"""Commands from outside. Those that carry a value expire, and none passes the safety limits."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import TYPE_CHECKING, Literal

from controller.control.book import Commitment, Order, order_key
from controller.control.journal import Journal

if TYPE_CHECKING:
    from controller.control.state import State

CommandKind = Literal[
    "shutdown", "stop", "resume", "take-out", "acknowledge", "setpoint", "signal", "capacity"
]

_REMOTE_STOP = "It was stopped remotely"
_RETELL_S = 10.0  # a stream of setpoints makes at most one event in this time


class Rank(IntEnum):
    """Of two values that are in force, the one with the higher rank counts."""

    MQTT = 1
    MODBUS = 2
    API = 3
    MANUAL = 4


@dataclass(slots=True)
class Command:
    kind: CommandKind
    source: str
    target: str = ""  # a unit, a service, or an alarm as SOURCE/KIND
    value: float | None = None  # None withdraws the earlier one of the same rank
    lasts_s: float = 0.0
    rank: int = Rank.MANUAL
    start_utc_s: float = 0.0  # of a capacity

    @property
    def identity(self) -> tuple[str, str, int, float]:
        """A command replaces an earlier one with the same identity."""
        return self.kind, self.target, self.rank, self.start_utc_s

    @property
    def is_remote(self) -> bool:
        """It came without the site's token, so it cannot undo what an operator has done."""
        return self.rank < Rank.API


@dataclass(slots=True)
class Override:
    command: Command
    until_s: float
    told_s: float = 0.0


@dataclass(slots=True)
class Overrides:
    active: list[Override] = field(default_factory=list)

    def value(self, kind: CommandKind) -> float | None:
        fitting = [each.command for each in self.active if each.command.kind == kind]
        return max(fitting, key=lambda command: command.rank).value if fitting else None


def is_remote_stop(stop_reason: str) -> bool:
    return stop_reason.startswith(_REMOTE_STOP)


def obey(state: State, commands: tuple[Command, ...], journal: Journal) -> None:
    """A shutdown is the site's state machine's to handle."""
    for command in commands:
        if command.kind == "stop":
            _stop(state, command, journal)
        elif command.kind == "resume":
            _resume(state, command, journal)
        elif command.kind == "take-out":
            state.kept.units[command.target].latch_reason = f"Taken out by {command.source}."
            journal.tell(command.target, "take-out", f"Asked for by {command.source}.")
        elif command.kind == "acknowledge":
            source, _, kind = command.target.rpartition("/")
            journal.tell(source, "acknowledged", f"Alarm {kind} was seen by {command.source}.")
        elif command.kind == "capacity":
            _award(state, command, journal)
        elif command.kind != "shutdown":
            _override(state, command, journal)
    _expire(state, journal)


def _stop(state: State, command: Command, journal: Journal) -> None:
    journal.tell("site", "stop", f"Asked for by {command.source}.")
    if not command.is_remote:
        state.kept.stop_reason = f"It was stopped by {command.source}."
    elif not state.kept.stop_reason:
        state.kept.stop_reason = f"{_REMOTE_STOP} by {command.source}."


def _resume(state: State, command: Command, journal: Journal) -> None:
    kept = state.kept
    if command.is_remote:
        if is_remote_stop(kept.stop_reason):
            kept.stop_reason = ""
            journal.tell("site", "resume", f"The remote stop is lifted by {command.source}.")
        return
    journal.tell(command.target or "site", "resume", f"Latches are cleared by {command.source}.")
    if not command.target:
        kept.stop_reason = ""
    for unit, (name, own) in zip(state.units, kept.units.items(), strict=False):
        if command.target in ("", name):
            own.latch_reason, unit.trip_times_s = "", []
            unit.soc.reported = None  # the next report is taken as it stands


def _award(state: State, command: Command, journal: Journal) -> None:
    """Enters a capacity into the book, in place of what the book had for its service and time."""
    service, power_kw = command.target, command.value or 0.0
    start_s, end_s = command.start_utc_s, command.start_utc_s + command.lasts_s
    order = Order(order_key(service, start_s), service, start_s, end_s, power_kw, start_s)
    book = [Commitment(order, power_kw)]
    for earlier in state.kept.commitments:
        was = earlier.order
        if was.product != service or was.end_utc_s <= start_s or was.start_utc_s >= end_s:
            book.append(earlier)
            continue
        if was.start_utc_s < start_s:
            book.append(replace(earlier, order=replace(was, end_utc_s=start_s)))
        if was.end_utc_s > end_s:
            book.append(replace(earlier, order=replace(was, start_utc_s=end_s)))
    state.kept.commitments[:] = sorted(book, key=lambda each: each.order.start_utc_s)
    state.position.until_utc_s = 0.0
    amount = f"{power_kw:g} kW of {service} for {command.lasts_s / 60:g} min"
    journal.tell("market", "awarded", f"{order.key}: {amount}, from {command.source}.")


def _override(state: State, command: Command, journal: Journal) -> None:
    active, now_s = state.overrides.active, state.time_s
    earlier = next((each for each in active if each.command.identity == command.identity), None)
    if earlier is not None:
        active.remove(earlier)
    if command.value is None:
        if earlier is not None:
            journal.tell("site", "withdrawn", f"{_title(command)} is withdrawn.")
        return
    override = Override(command, now_s + command.lasts_s, now_s)
    active.append(override)
    if earlier is not None and not _is_news(command, earlier, now_s):
        override.told_s = earlier.told_s
    elif command.kind == "signal":
        journal.tell("site", "signal", f"{_title(command)} is followed.")
    else:
        amount = f"{command.value:g} kW for {command.lasts_s:g} s"
        journal.tell("site", command.kind, f"{_title(command)} is {amount}.")


def _is_news(command: Command, earlier: Override, now_s: float) -> bool:
    if command.kind == "signal":
        return False
    has_changed = command.value != earlier.command.value and now_s - earlier.told_s >= _RETELL_S
    return has_changed or command.rank == Rank.MANUAL


def _expire(state: State, journal: Journal) -> None:
    """A stop ends every setpoint, so that none springs back when the site resumes."""
    active = state.overrides.active
    for override in list(active):
        is_stopped = override.command.kind == "setpoint" and state.kept.stop_reason
        if is_stopped or state.time_s >= override.until_s:
            active.remove(override)
            journal.tell("site", "expired", f"{_title(override.command)} has ended.")


def _title(command: Command) -> str:
    return f"The {command.kind} from {command.source}"
