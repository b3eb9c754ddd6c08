"""The tick's end of the planner's process, which may be slow, hung or dead."""

import os
from pathlib import Path
from typing import Any, Protocol

from controller.planning.noticeboard import noticeboard_path
from controller.runtime.child import SupervisedChild, json_line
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
        opening = {
            "site": site.model_dump(mode="json", by_alias=True, exclude_none=True),
            "noticeboard": str(noticeboard_path(history)),
            "is_real": is_real,
            "parent_id": os.getpid(),
        }
        self._child = SupervisedChild(
            "controller.runtime.planner.process", opening, patience_s(site)
        )
        self._is_real = is_real
        self._unsent = b""
        self._child.revive()

    def ask(self, question: Message) -> None:
        self._child.revive(at_once=True)  # the feed has paused between its questions
        self._child.await_answer()
        self._unsent = json_line(question)

    def answer(self) -> Message | None:
        while (answer := self._look()) is None and not self._is_real and self._child.is_running:
            self._child.wait(1.0, to_send=bool(self._unsent) or not self._child.flush())
        return answer

    def has_died(self) -> bool:
        self._child.receive()
        return self._child.has_died

    def close(self) -> None:
        self._child.close(0.0)  # all that it has to keep is on the noticeboard already

    def _look(self) -> Message | None:
        if self._child.flush() and self._unsent:
            self._child.offer(self._unsent)
            self._unsent = b""
        for _ in range(_MOST_CHUNKS):
            for message in self._child.receive():
                return dict(message)
        if loss := self._child.loss():
            return {"problem": f"Its process {loss}, and is started again.", "lost": True}
        return None
