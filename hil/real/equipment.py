"""The bench's end of the process that drives real equipment."""

import time
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic_core import to_jsonable_python

from controller.runtime.child import Child, json_line
from hil.wire.capture import Capture

Sample = dict[str, Any]  # as hil.real.driver writes it

_LONGEST_END_S = 60.0
_LAST_S = 10.0


class RealEquipment:
    """One order is under way at a time. The first sample comes once the units follow."""

    def __init__(
        self,
        site: Mapping[str, Any],
        devices: Iterable[str],
        caps_kw: Mapping[str, float],
        capture: Capture | None = None,
    ) -> None:
        self.problem = ""
        self._caps_kw, self._capture = dict(caps_kw), capture
        self._not_at_zero: list[str] | None = None
        charter = {"site": site, "devices": list(devices), "caps_kw": caps_kw}
        self._charter = to_jsonable_python(charter) | {"capture": capture is not None}
        self._begin()

    def order(self, targets_kw: Mapping[str, float] | None) -> None:
        """None writes nothing."""
        self._send({"end": False, "targets_kw": targets_kw})

    def take(self, longest_s: float = 0.0) -> Sample | None:
        """The answer, if it has come and all is well. Otherwise `problem` may say why not."""
        self._child.wait(longest_s, to_send=False)
        sample = None
        for message in self._child.receive():
            for link, rtu, is_request, utc_s, text in message["frames"]:
                assert self._capture is not None
                frame = bytes.fromhex(text)
                self._capture.add(link, frame, rtu=rtu, is_request=is_request, real_utc_s=utc_s)
            if "not_at_zero" in message:
                self._not_at_zero = message["not_at_zero"]
            else:
                sample, self.problem = message, self.problem or message["problem"]
        if not self._child.is_alive and self._not_at_zero is None:
            self.problem = self.problem or "the process that drives it has died"
        return None if self.problem else sample

    def finish(self) -> str:
        """Brings every unit to zero. Returns a warning if that could not be seen."""
        self._end()
        if self._not_at_zero is None:  # the driver has died, and left its last setpoint
            self._begin(is_rescue=True)
            self._end()
        doubtful = list(self._caps_kw) if self._not_at_zero is None else self._not_at_zero
        if not doubtful:
            return ""
        return (
            f"CHECK {', '.join(doubtful)} NOW: zero power could not be confirmed. "
            "Only its revert timer, if it has one, has stopped it."
        )

    def _begin(self, is_rescue: bool = False) -> None:
        self._child = Child("hil.real.driver")
        self._send(self._charter | {"is_rescue": is_rescue})

    def _end(self) -> None:
        self._send({"end": True})
        give_up_s = time.monotonic() + _LONGEST_END_S
        while self._not_at_zero is None and self._child.is_alive and time.monotonic() < give_up_s:
            self.take(1.0)
        self._child.close(_LAST_S)

    def _send(self, message: dict[str, Any]) -> None:
        self._child.offer(json_line(message))
        give_up_s = time.monotonic() + _LONGEST_END_S
        while not self._child.flush() and self._child.is_alive and time.monotonic() < give_up_s:
            self.take(0.05)
