"""A helper process that the tick never waits for. Messages are JSON, one a line."""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

_ALL_CORES = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else set()
_CHUNK_BYTES = 1 << 16
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 1.0, 30.0
_ENCODER = json.JSONEncoder(
    separators=(",", ":"),
    check_circular=False,
    default=lambda slotted: {name: getattr(slotted, name) for name in slotted.__slots__},
)


def json_line(message: Any) -> bytes:
    """Dataclasses with slots become mappings."""
    return _ENCODER.encode(message).encode() + b"\n"


class Child:
    """The parent's end. The child's standard input is the other end of one socket."""

    def __init__(self, module: str) -> None:
        self._socket, theirs = socket.socketpair()
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", module], stdin=theirs.fileno(), start_new_session=True
            )
        self._socket.setblocking(False)
        self._outgoing = b""
        self._incoming = b""
        self.is_alive = True
        if _ALL_CORES:
            with suppress(OSError):  # off the tick's core, if that is pinned
                cores = _ALL_CORES - os.sched_getaffinity(0) or _ALL_CORES
                os.sched_setaffinity(self._process.pid, cores)

    def offer(self, line: bytes) -> bool:
        """Sends a line, unless the last one is still stuck."""
        if not self.flush():
            return False
        self._outgoing = line
        self.flush()
        return True

    def flush(self) -> bool:
        """Returns whether all that was offered has left."""
        try:
            if self._outgoing:
                self._outgoing = self._outgoing[self._socket.send(self._outgoing) :]
        except OSError:  # full, or closed, which `receive` finds out
            return False
        return not self._outgoing

    def receive(self) -> list[Any]:
        try:
            data = self._socket.recv(_CHUNK_BYTES)
        except BlockingIOError:
            return []
        except OSError:
            data = b""
        self.is_alive = bool(data)
        *lines, self._incoming = (self._incoming + data).split(b"\n")
        return [json.loads(line) for line in lines]

    def wait(self, longest_s: float, *, to_send: bool) -> None:
        """Blocks until there is something to receive, or room to send. Not for use in a tick."""
        select.select([self._socket], [self._socket] if to_send else [], [], longest_s)

    def close(self, patience_s: float) -> None:
        """Ends the child's input, which tells it to finish."""
        self._socket.close()
        try:
            self._process.wait(patience_s)
        except subprocess.TimeoutExpired:
            self._process.kill()


class SupervisedChild:
    """A child that can be lost and started again. While there is none, nothing passes.

    Each one is sent `opening` first. The sooner they keep failing, the longer the pause between.
    """

    def __init__(self, module: str, opening: Any, patience_s: float) -> None:
        self._module, self._opening, self._patience_s = module, json_line(opening), patience_s
        self._child: Child | None = None
        self._failure = ""
        self._awaited_since_s: float | None = None
        self._start_s, self._pause_s = 0.0, _FIRST_PAUSE_S

    @property
    def is_running(self) -> bool:
        return self._child is not None

    @property
    def has_died(self) -> bool:
        """As far as `receive` has found, and `loss` has not yet told."""
        return self._child is not None and not self._child.is_alive

    def revive(self, *, at_once: bool = False) -> None:
        """Starts one if there is none, and the pause is over."""
        if self._child is not None or not (at_once or time.monotonic() >= self._start_s):
            return
        self._start_s, self._awaited_since_s = time.monotonic(), None
        try:
            self._child = Child(self._module)
        except OSError as error:
            self._failure = f"cannot start ({error.strerror})"
        else:
            self._child.offer(self._opening)

    def await_answer(self) -> None:
        """Unless one is awaited already, the patience runs from now until its next message."""
        self._awaited_since_s = self._awaited_since_s or time.monotonic()

    def loss(self) -> str:
        """Why it is lost, such as "has died". That is told once, and it is then dropped."""
        failure, self._failure = self._failure, ""
        since_s = self._awaited_since_s
        if self.has_died:
            failure = "has died"
        elif self.is_running and since_s and time.monotonic() - since_s > self._patience_s:
            failure = f"has not answered within {self._patience_s:g} s"
        if failure:
            self.drop()
        return failure

    def drop(self) -> None:
        self.close(0.0)
        now_s = time.monotonic()
        if now_s - self._start_s > _LONGEST_PAUSE_S:
            self._pause_s = _FIRST_PAUSE_S
        self._start_s = now_s + self._pause_s
        self._pause_s = min(2 * self._pause_s, _LONGEST_PAUSE_S)

    def offer(self, line: bytes) -> bool:
        return self._child is not None and self._child.offer(line)

    def flush(self) -> bool:
        return self._child is not None and self._child.flush()

    def receive(self) -> list[Any]:
        messages = self._child.receive() if self._child is not None else []
        if messages:
            self._awaited_since_s = None
        return messages

    def wait(self, longest_s: float, *, to_send: bool) -> None:
        if self._child is not None:
            self._child.wait(longest_s, to_send=to_send)

    def close(self, patience_s: float) -> None:
        if self._child is not None:
            self._child.close(patience_s)
            self._child = None


class Parent:
    """The child's end. The child ends when the tick process does, however that ends."""

    def __init__(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            signal.signal(number, signal.SIG_IGN)  # the parent's last records are still to come
        self._socket = socket.socket(fileno=sys.stdin.fileno())

    def messages(self, idle_s: float) -> Iterator[Any]:
        """Yields each message, and None whenever nothing has come for `idle_s`."""
        rest = b""
        while True:
            if not select.select([self._socket], (), (), idle_s)[0]:
                yield None
                continue
            try:
                data = self._socket.recv(_CHUNK_BYTES)
            except OSError:
                return
            if not data:
                return
            *lines, rest = (rest + data).split(b"\n")
            yield from map(json.loads, lines)

    def tell(self, message: Any) -> None:
        with suppress(OSError):
            self._socket.sendall(json.dumps(message).encode() + b"\n")
