"""One wire, shared by its devices: one request at a time, and never a blocking call."""

import logging
import math
from dataclasses import dataclass
from enum import IntEnum
from typing import Protocol

from pymodbus.framer import FramerRTU, FramerSocket

from firmware_bridge.errors import BridgeError, NoReply
from firmware_bridge.ports import Port
from firmware_bridge.request import CLIENT_CODEC, Request

# An RTU reply does not say which request it answers. After a time-out its unit is therefore left
# alone until a reply three time-outs late would have come and gone. The other units carry on.
_QUIET_TIMEOUTS = 3.5
_TIMEOUTS_BEFORE_REOPENING = 6  # a peer that lost power never closes its end
_CONNECT_TIMEOUTS = 4
_RTU_OVERHEAD_BYTES = 3
_LEAST_FRAME_GAP_S = 0.00175

logging.getLogger("pymodbus").setLevel(logging.CRITICAL)  # broken frames are reported as errors


class Urgency(IntEnum):
    WRITE = 0
    READ = 1
    BACKGROUND = 2  # a device that failed last time must not hold up the others


_BACKGROUND = Urgency.BACKGROUND  # an enum's member is slow to look up


class Talker(Protocol):
    """A device, as its link sees it."""

    unit: int
    request: Request | None  # what it wants to send next
    urgency: Urgency

    def hear(self, outcome: bytes | BridgeError, now_s: float) -> None: ...


@dataclass(frozen=True, slots=True)
class LinkOptions:
    rtu: bool
    timeout_s: float
    gap_s: float = 0.0
    settle_s: float = 0.0
    local_echo: bool = False
    paced: bool = True  # False on a simulated clock, where bytes take no time


class Link:
    def __init__(self, name: str, port: Port, options: LinkOptions) -> None:
        self.name = name
        self.port = port
        self.options = options
        self.talkers: list[Talker] = []
        self.opening = False
        self.awaited: Talker | None = None
        self.background_until_s = math.inf
        self.requests_sent = 0
        self.bytes_moved = 0
        self._framer = (FramerRTU if options.rtu else FramerSocket)(CLIENT_CODEC)
        self._character_s = port.character_s if options.paced else 0.0
        frame_gap_s = max(3.5 * self._character_s, _LEAST_FRAME_GAP_S) if options.rtu else 0.0
        self._gap_s = max(options.gap_s, frame_gap_s) if options.paced else 0.0
        self._is_open = False
        self._has_worked = False
        self._transaction = 0
        self._received = b""
        self._echo = b""
        self._give_up_s = 0.0
        self._free_s = -math.inf
        self._quiet_until_s: dict[int, float] = {}
        self._timeouts_in_a_row = 0

    def advance(self, now_s: float) -> float:
        """Handles a time-out and sends what is due. Returns when to be called again."""
        if self.awaited is not None:
            if now_s < self._give_up_s:
                return self._give_up_s
            self._time_out(now_s)
        while True:
            talker, due_s = self._next_talker(now_s)
            if talker is None:
                return due_s
            try:
                if not self._is_open and (ready_s := self._open(now_s)) > now_s:
                    return ready_s
                self._send(talker, now_s)
            except OSError as error:
                # A connection that has worked, and then closed while idle, is simply opened again.
                has_worked = self._has_worked
                self.close()
                if not has_worked:
                    talker.hear(self._down(error), now_s)
            else:
                return self._give_up_s

    def receive(self, now_s: float) -> None:
        """Takes what has arrived. Bytes that nobody waits for are dropped."""
        try:
            data = self.port.read()
        except OSError as error:
            self.close()
            self._finish(self._down(error), now_s)
            return
        self.bytes_moved += len(data)
        self._free_s = max(self._free_s, now_s + self._gap_s)
        if self.awaited is None:
            return
        self._received += data
        if self._echo:
            if len(self._received) < len(self._echo):
                return
            self._received, self._echo = self._received.removeprefix(self._echo), b""
        if (reply := self._find_reply(self.awaited.unit)) is not None:
            self._take(reply, now_s)

    def close(self) -> None:
        self.port.close()
        self._is_open = self._has_worked = self.opening = False

    def fileno(self) -> int:
        return self.port.fileno()

    def _next_talker(self, now_s: float) -> tuple[Talker | None, float]:
        chosen, due_s = None, math.inf
        for talker in self.talkers:
            if talker.request is None:
                continue
            if now_s > self.background_until_s and talker.urgency is _BACKGROUND:
                continue
            free_s = self._free_s
            if self._quiet_until_s:
                free_s = max(free_s, self._quiet_until_s.get(talker.unit, now_s))
            if free_s > now_s:
                due_s = min(due_s, free_s)
            elif chosen is None or talker.urgency < chosen.urgency:
                chosen = talker
        if chosen is None and self.opening:
            self.close()
        return chosen, due_s

    def _open(self, now_s: float) -> float:
        """Returns when the port may be used, or is worth another look."""
        if not self.opening:
            self.opening = True
            self._give_up_s = now_s + _CONNECT_TIMEOUTS * self.options.timeout_s
        if self.port.open():
            self.opening, self._is_open = False, True
            self._free_s = now_s + self.options.settle_s
            return self._free_s
        if now_s >= self._give_up_s:
            raise TimeoutError("Connecting timed out")
        return self._give_up_s

    def _send(self, talker: Talker, now_s: float) -> None:
        request = talker.request
        assert request is not None
        self.port.read()  # what is there already cannot be the answer
        self._transaction = self._framer.next_transaction_id(self._transaction)
        frame = self._framer.encode(request.pdu, talker.unit, self._transaction)
        self.port.write(frame)
        self.awaited = talker
        self.requests_sent += 1
        self.bytes_moved += len(frame)
        self._received = b""
        self._echo = frame if self.options.local_echo else b""
        wire_s = (len(frame) + request.reply_length + _RTU_OVERHEAD_BYTES) * self._character_s
        self._give_up_s = now_s + wire_s + self.options.timeout_s

    def _find_reply(self, unit: int) -> bytes | None:
        while self._received:
            used, from_unit, transaction, reply = self._framer.decode(self._received)
            if not used:
                break
            self._received = self._received[used:]
            if reply and from_unit == unit and transaction == self._transaction:
                return reply
        return None

    def _take(self, reply: bytes, now_s: float) -> None:
        assert self.awaited is not None
        assert self.awaited.request is not None
        self._timeouts_in_a_row, self._has_worked = 0, True
        outcome: bytes | BridgeError
        if self._received and not self.options.rtu:
            # TCP has no checksum: a frame cut short would be filled up by the next one.
            self.close()
            outcome = NoReply("its reply is garbled")
        else:
            try:
                outcome = self.awaited.request.data_of(reply)
            except BridgeError as error:
                outcome = error
        self._finish(outcome, now_s)

    def _time_out(self, now_s: float) -> None:
        garbled = bool(self._received)
        self._timeouts_in_a_row += 1
        out_of_step = garbled and not self.options.rtu
        if out_of_step or self._timeouts_in_a_row % _TIMEOUTS_BEFORE_REOPENING == 0:
            self.close()
        waited = f"no reply within {self.options.timeout_s * 1e3:g} ms"
        self._finish(NoReply("its reply is garbled" if garbled else waited), now_s)

    def _finish(self, outcome: bytes | BridgeError, now_s: float) -> None:
        talker, self.awaited = self.awaited, None
        if talker is None:
            return
        if self.options.rtu and isinstance(outcome, NoReply):
            quiet_s = _QUIET_TIMEOUTS * self.options.timeout_s
            self._quiet_until_s[talker.unit] = max(now_s, self._give_up_s) + quiet_s
        talker.hear(outcome, now_s)

    def _down(self, error: OSError) -> NoReply:
        return NoReply(f"link {self.name} is down ({error.strerror or error})")
