"""What the tick process asks of the operating system: signals, priority, and systemd's watchdog."""

import os
import signal
import socket
from contextlib import suppress
from functools import partial

from controller.control.journal import Event
from controller.control.overrides import Command, CommandKind
from controller.runtime.clock import Clock
from controller.site.schema import TickSettings

RESUME_SIGNAL = signal.SIGUSR1
_COMMANDS: dict[signal.Signals, CommandKind] = {
    signal.SIGTERM: "shutdown",
    signal.SIGINT: "shutdown",
    signal.SIGHUP: "shutdown",
    RESUME_SIGNAL: "resume",
}


def take_signals(clock: Clock) -> None:
    """Turns signals into commands for the next tick, and ends the wait for it."""

    def handle(kind: CommandKind, *_: object) -> None:
        clock.commands.append(Command(kind, "the command line"))

    for number, command in _COMMANDS.items():
        if signal.getsignal(number) is not signal.SIG_IGN or number != signal.SIGHUP:  # nohup
            signal.signal(number, partial(handle, command))
    readable, writable = os.pipe()
    os.set_blocking(writable, False)
    signal.set_wakeup_fd(writable, warn_on_full_buffer=False)
    clock.wakers.append(readable)


def claim_processor(tick: TickSettings) -> list[Event]:
    """Applies priority and pinning. A refusal is a warning: the site still runs."""
    problems = []
    if tick.cpu is not None:
        try:
            os.sched_setaffinity(0, {tick.cpu})
        except (OSError, AttributeError):
            problems.append(f"tick.cpu is {tick.cpu}, which is no core that this process may use.")
    if tick.priority is not None:
        try:
            policy = os.SCHED_FIFO | os.SCHED_RESET_ON_FORK
            os.sched_setscheduler(0, policy, os.sched_param(tick.priority))
        except (OSError, AttributeError):
            problems.append("tick.priority is refused. Raise LimitRTPRIO, or grant CAP_SYS_NICE.")
    return [Event("warning", "site", "scheduling", problem) for problem in problems]


class Watchdog:
    """systemd's notification protocol. Without NOTIFY_SOCKET it does nothing."""

    def __init__(self) -> None:
        path = os.environ.get("NOTIFY_SOCKET", "")
        self._address = "\0" + path[1:] if path.startswith("@") else path
        self._socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) if path else None

    def ready(self) -> None:
        self._notify("READY=1")

    def alive(self, status: str) -> None:
        self._notify(f"WATCHDOG=1\nSTATUS={status}")

    def _notify(self, message: str) -> None:
        if self._socket is not None:
            with suppress(OSError):
                self._socket.sendto(message.encode(), socket.MSG_DONTWAIT, self._address)
