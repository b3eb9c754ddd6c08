"""The tick's end of the planner's process, which may be slow, hung or dead."""

import os
import time
from pathlib import Path
from typing import Any, Protocol

from controller.planning.noticeboard import noticeboard_path
from controller.runtime.child import Child, json_line
from controller.site.schema import Site

Message = dict[str, Any]

_MOST_CHUNKS = 16  # read in one go, so that a huge plan holds no tick up
_START_S = 60.0
_SOLVES = 3  # of one plan, as integers are added


class Desk(Protocol):
    """Where plans are asked for. An answer with `lost` never saw its question."""

    def ask(self, question: Message) -> None: ...

    def answer(self) -> Message | None: ...

    def has_died(self) -> bool:
        """Since its last answer."""

    def close(self) -> None: ...


def patience_s(site: Site) -> float:
    """In real time, after which a planner counts as hung."""
    return _START_S + _SOLVES * site.planning.time_limit


class ProcessDesk:
    """On a simulated clock it waits for each answer. In real time it never waits."""

    def __init__(self, site: Site, history: Path, is_real: bool) -> None:
        self._opening = json_line(
            {
                "site": site.model_dump(mode="json", by_alias=True, exclude_none=True),
                "noticeboard": str(noticeboard_path(history)),
                "is_real": is_real,
                "parent_id": os.getpid(),
            }
        )
        self._is_real = is_real
        self._patience_s = patience_s(site)
        self._child: Child | None = None
        self._unsent = b""
        self._asked_s = 0.0
        self._problem = ""
        self._start()

    def ask(self, question: Message) -> None:
        if self._child is None:
            self._start()
        self._unsent, self._asked_s = json_line(question), time.monotonic()

    def answer(self) -> Message | None:
        while (answer := self._look()) is None and not self._is_real and self._child:
            self._child.wait(1.0, to_send=bool(self._unsent) or not self._child.flush())
        return answer

    def has_died(self) -> bool:
        if self._child is None:
            return False
        self._child.receive()
        return not self._child.is_alive

    def close(self) -> None:
        if self._child is not None:
            self._child.close(0.0)  # all that it has to keep is on the noticeboard already
            self._child = None

    def _look(self) -> Message | None:
        if (child := self._child) is None:
            return self._lose(self._problem)
        if child.flush() and self._unsent:
            child.offer(self._unsent)
            self._unsent = b""
        for _ in range(_MOST_CHUNKS):
            for message in child.receive():
                return dict(message)
        if not child.is_alive:
            return self._lose("has died")
        if time.monotonic() - self._asked_s > self._patience_s:
            return self._lose(f"has not answered within {self._patience_s:g} s")
        return None

    def _start(self) -> None:
        try:
            self._child = Child("controller.runtime.planner.process")
        except OSError as error:
            self._problem = f"cannot start ({error.strerror})"
        else:
            self._child.offer(self._opening)

    def _lose(self, problem: str) -> Message:
        self.close()
        return {"problem": f"Its process {problem}, and is started again.", "lost": True}
