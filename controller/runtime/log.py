"""Events as lines on standard error, written by a thread: a stalled reader stalls no tick."""

import os
import queue
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime
from zoneinfo import ZoneInfo

from controller.control.journal import Event
from controller.text import printable

_SYSLOG_PRIORITY = {"alarm": 3, "warning": 4, "info": 6}
_MOST_WAITING_LINES = 10_000
_LONGEST_LINE = 1000
_CLOSE_S = 2.0


class EventLog:
    def __init__(self, timezone: str) -> None:
        self._zone = ZoneInfo(timezone)
        self._to_journal = "JOURNAL_STREAM" in os.environ  # journald adds the time itself
        self._lines: queue.Queue[str | None] = queue.Queue(_MOST_WAITING_LINES)
        self._thread = threading.Thread(target=self._drain, daemon=True)
        self._thread.start()

    def write(self, utc_s: float, events: Iterable[Event]) -> None:
        for level, source, kind, message in events:
            text = printable(f"{source}: {kind}: {message}", _LONGEST_LINE)
            if self._to_journal:
                line = f"<{_SYSLOG_PRIORITY[level]}>{text}\n"
            else:
                moment = datetime.fromtimestamp(utc_s, self._zone)
                line = f"{moment:%Y-%m-%d %H:%M:%S} {level:<7} {text}\n"
            with suppress(queue.Full):
                self._lines.put_nowait(line)

    def close(self) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(None)
        self._thread.join(_CLOSE_S)

    def _drain(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                os.write(sys.stderr.fileno(), line.encode(errors="replace"))
