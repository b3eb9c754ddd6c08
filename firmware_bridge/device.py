"""One device: identifying it, polling it, commanding it, and finding it again when it is lost."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

from firmware_bridge.errors import BridgeError, Refused
from firmware_bridge.link import Urgency
from firmware_bridge.profile import ActionName, Profile
from firmware_bridge.reader import Reader, Values
from firmware_bridge.request import Conversation, Request
from firmware_bridge.sunspec import locate_points, walk_models
from firmware_bridge.writer import FlashBudget, Writer

_RETRY_DELAYS_S = (0.0, 0.0, 0.5, 1.0, 2.0, 4.0)  # by failures in a row
_FAILURES_BEFORE_IDENTIFYING = 2  # it may come back with other firmware
_REJOIN_S = 20.0
_HEARTBEAT_S = 1.0
_HEARTBEAT_WRAP = 0xFFFF
_REFRESHES_PER_REVERT = 3


@dataclass(frozen=True, slots=True)
class DeviceOptions:
    rated_kw: float = 0.0  # the reference of a setpoint share, where the device states none
    revert_s: float = 0.0
    flash_writes_per_day: int = 24
    parameters: Mapping[str, float] = field(default_factory=dict)


class Device:
    """Turns wishes into requests for its link. It takes no setpoint until it is armed."""

    def __init__(self, unit: int, profile: Profile, options: DeviceOptions) -> None:
        self.unit = unit
        self.profile = profile
        self.request: Request | None = None
        self.urgency = Urgency.READ
        self.values: Values = {}
        self.heard_s = -math.inf
        self.problem = ""  # why the last exchange failed
        self.failures = 0
        self.models: dict[int, int] = {}
        self.budget = FlashBudget(options.flash_writes_per_day)
        self.reader: Reader | None = None
        self._writer: Writer | None = None
        self._options = options
        self._conversation: Conversation[None] | None = None
        self._now_s = 0.0
        self._wants_poll = False
        self._command: tuple[float | None, Sequence[ActionName]] | None = None
        self._engaged = False
        self._due_s = dict.fromkeys(("retry", "rejoin", "heartbeat", "refresh"), -math.inf)

    @property
    def texts(self) -> dict[str, str]:
        return self.reader.texts if self.reader else {}

    def poll(self, now_s: float) -> None:
        """Asks for fresh values. A device that keeps failing is asked less and less often."""
        if self.budget.spent:
            self.budget.refill(now_s - self._now_s)
        if now_s >= self._due_s["retry"]:
            self._wants_poll = True
            self._start(now_s)
        self._now_s = now_s

    def command(
        self, setpoint_kw: float | None, actions: Sequence[ActionName], now_s: float
    ) -> None:
        """Replaces any command that has not gone out yet."""
        self._engaged = self._engaged or "arm" in actions or "connect" in actions
        if self._engaged or "reset" in actions:
            self._command = (setpoint_kw if self._engaged else None, actions)
            if not self.failures:  # otherwise it goes out with the next retry
                self.urgency = Urgency.WRITE
                self._start(now_s)

    def release(self, now_s: float) -> None:
        """Zero, and an end to our control. A device that has been failing gets one more try."""
        self.command(0.0, ("release",), now_s)
        if self._command is not None:
            self._start(now_s)

    def hear(self, outcome: bytes | BridgeError | None, now_s: float) -> None:
        assert self._conversation is not None
        self._now_s = now_s
        try:
            if isinstance(outcome, BridgeError):
                self.request = self._conversation.throw(outcome)
            elif outcome is None:
                self.request = next(self._conversation)
            else:
                self.request = self._conversation.send(outcome)
        except StopIteration:
            self.request = self._conversation = None
            self.urgency = Urgency.BACKGROUND if self.failures else Urgency.READ

    def _start(self, now_s: float) -> None:
        if self._conversation is None:
            self._conversation = self._converse()
            self.hear(None, now_s)

    def _converse(self) -> Conversation[None]:
        try:
            while self._wants_poll or self._command is not None:
                if self._wants_poll:
                    yield from self._poll()
                if self._command is not None:
                    yield from self._write()
        except BridgeError as error:
            self._note_failure(error)
            yield from self._write_blind_zero()
            self._wants_poll = False

    def _poll(self) -> Conversation[None]:
        if self.reader is None or self.failures >= _FAILURES_BEFORE_IDENTIFYING:
            yield from self._identify()
        assert self.reader is not None
        assert self._writer is not None
        asked_s = self._now_s
        if asked_s >= self._due_s["rejoin"]:
            self._due_s["rejoin"] = asked_s + _REJOIN_S
            self.reader.rejoin()
        self.values = yield from self.reader.read_live()
        if self.budget.spent and self._writer.setpoint_budget_spent:
            self.values["write_budget_spent"] = 1.0
        if self.failures:
            self._due_s["refresh"] = -math.inf  # it may have rebooted unseen
            self.failures, self.problem = 0, ""
        self.heard_s = asked_s
        self._wants_poll = False

    def _identify(self) -> Conversation[None]:
        if self.profile.models:
            self.models = yield from walk_models()
        points = locate_points(self.profile, self.models)
        reader = Reader(self.profile, points)
        yield from reader.read_nameplate()
        self.reader, self._writer = reader, Writer(self.profile, points, reader, self.budget)

    def _write(self) -> Conversation[None]:
        assert self._command is not None
        (setpoint_kw, actions), self._command = self._command, None
        if self._writer is None:
            return
        writes = []
        if setpoint_kw is not None:
            writes += self._writer.setpoint(setpoint_kw, self._options.rated_kw)
        variables = {
            **self._options.parameters,
            "revert_s": math.ceil(self._options.revert_s),
            "heartbeat": int(self._now_s) % _HEARTBEAT_WRAP,
        }
        for action in (*self._periodic_actions(), *actions):
            writes += self._writer.action(action, variables)
        try:
            yield from self._writer.write(writes)
            if actions:
                self.problem = ""
        except Refused as refusal:
            self.problem = str(refusal)  # it is alive, and the next poll shows what took effect
        if "release" in actions:
            self._engaged = False

    def _periodic_actions(self) -> list[ActionName]:
        intervals_s: dict[ActionName, float] = {
            "heartbeat": _HEARTBEAT_S,
            "refresh": self._options.revert_s / _REFRESHES_PER_REVERT,
        }
        due = [name for name in intervals_s if self._engaged and self._now_s >= self._due_s[name]]
        for name in due:
            self._due_s[name] = self._now_s + 0.9 * intervals_s[name]  # early, since ticks jitter
        return due

    def _write_blind_zero(self) -> Conversation[None]:
        """A device that we cannot hear may still hear us."""
        command, self._command = self._command, None
        if command is not None and command[0] == 0 and self._writer is not None:
            with suppress(BridgeError):
                yield from self._writer.write(self._writer.setpoint(0.0, self._options.rated_kw))

    def _note_failure(self, error: BridgeError) -> None:
        self.failures += 1
        self.problem = str(error)
        self.urgency = Urgency.BACKGROUND
        delay_s = _RETRY_DELAYS_S[min(self.failures, len(_RETRY_DELAYS_S) - 1)]
        self._due_s["retry"] = self._now_s + delay_s
