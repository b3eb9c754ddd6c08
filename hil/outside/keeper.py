"""Runs a command, and outlives everything that the command starts. A script, not a module.

Its standard input is a socket to the bench. It tells the command's exit code there. When the bench
closes that socket or dies, it ends every descendant, even one that has left its session.
"""

import ctypes
import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

_PR_SET_CHILD_SUBREAPER = 36
_GRACE_S = 3.0
_LOOK_S = 0.05
_CANNOT_START = 127


def _children() -> set[int]:
    found = set()
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError, IndexError):
            if int(stat.read_bytes().rpartition(b")")[2].split()[1]) == os.getpid():
                found.add(int(stat.parent.name))
    return found


def _has_children() -> bool:
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def _end_all() -> None:
    """As each process ends, its children become ours."""
    asked: set[int] = set()
    kill_s = time.monotonic() + _GRACE_S
    while _has_children():
        is_late = time.monotonic() > kill_s
        for child in _children() - (set() if is_late else asked):
            asked.add(child)
            with suppress(OSError):
                os.kill(child, signal.SIGKILL if is_late else signal.SIGTERM)
        time.sleep(_LOOK_S)


def _run(command: list[str]) -> int | None:
    """None if the bench has gone first."""
    try:
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, start_new_session=True)
    except OSError as error:
        print(f"{command[0]}: {error.strerror}", file=sys.stderr, flush=True)
        return _CANNOT_START
    while process.poll() is None:
        if select.select([sys.stdin], [], [], _LOOK_S)[0]:
            return None
    return process.returncode


def main() -> None:
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(OSError, KeyboardInterrupt):
            if (code := _run(sys.argv[1:])) is not None:
                os.write(sys.stdin.fileno(), b"%d" % code)
    finally:
        _end_all()


if __name__ == "__main__":
    main()
