"""What runs beside a profiled controller: an empty loop, and load. Both end with the bench."""

import gc
import os
import select
import subprocess
import sys
import time
from array import array
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_LOAD_BYTES = 32 << 20  # larger than a cache, so that the load also evicts the tick's memory


class EmptyLoop:
    """Wakes on absolute deadlines and does nothing: the best that any program could do here."""

    def __init__(self, period_s: float, priority: int | None) -> None:
        self._process = _start("wake", period_s, priority or 0)

    def finish(self) -> "array[float]":
        """Pairs of when it was due, on the monotonic clock, and how late it woke, in seconds."""
        return array("d", self._process.communicate()[0])


@contextmanager
def load(spared_core: int | None) -> Iterator[int]:
    """Keeps all cores but one busy, and yields how many those are."""
    cores = sorted(os.sched_getaffinity(0))
    cores.remove(spared_core if spared_core in cores else cores[-1])
    with ExitStack() as stack:
        for core in cores:
            stack.enter_context(_start("burn", core))
        yield len(cores)


def _start(*arguments: object) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [sys.executable, "-P", __file__, *map(str, arguments)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        start_new_session=True,
    )


def _is_told_to_end(within_s: float) -> bool:
    return bool(select.select([sys.stdin], (), (), max(within_s, 0.0))[0])


def _wake(period_s: float, priority: int) -> None:
    if priority:
        with suppress(OSError):  # then the controller is refused too, and says so
            os.sched_setscheduler(0, os.SCHED_FIFO, os.sched_param(priority))
    gc.disable()
    wakes, due_s = array("d"), time.monotonic() + period_s
    while not _is_told_to_end(0.99 * (due_s - time.monotonic())):  # select alone overruns
        time.sleep(max(due_s - time.monotonic(), 0.0))
        wakes.extend((due_s, time.monotonic() - due_s))
        due_s += period_s
    sys.stdout.buffer.write(wakes)


def _burn(core: int) -> None:
    os.sched_setaffinity(0, {core})
    memory = bytearray(_LOAD_BYTES)
    while not _is_told_to_end(0):
        memory.reverse()


if __name__ == "__main__":
    if sys.argv[1] == "wake":
        _wake(float(sys.argv[2]), int(sys.argv[3]))
    else:
        _burn(int(sys.argv[2]))
