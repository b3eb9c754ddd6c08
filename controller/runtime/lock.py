"""One controller for each site."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from controller.errors import InputError


@contextmanager
def hold_site(site_path: Path, history: Path) -> Iterator[None]:
    """Locks die with their process, so a crash leaves none behind.

    The site file itself is locked, which works on a full or read-only disk. An editor may replace
    that file, so one beside the history is locked as well; it also holds the process ID.
    """
    with ExitStack() as stack:
        files: list[BinaryIO] = [stack.enter_context(site_path.open("rb"))]
        with suppress(OSError):
            history.parent.mkdir(parents=True, exist_ok=True)
            files.append(stack.enter_context(_lock_path(history).open("ab", buffering=0)))
        if not all(map(_try_lock, files)):
            process = running_process(history)
            named = f" (process {process})" if process else ""
            raise InputError(f"{site_path}: another gridbeat runs this site{named}. Stop it first.")
        for file in files[1:]:
            with suppress(OSError):
                file.truncate(0)
                file.write(b"%d\n" % os.getpid())
        yield


def running_process(history: Path) -> int | None:
    """The ID of the controller that holds the lock now."""
    try:
        with _lock_path(history).open("rb") as file:
            return None if _try_lock(file) else int(file.read())
    except (OSError, ValueError):
        return None


def _lock_path(history: Path) -> Path:
    return history.with_name(f"{history.name}.lock")


def _try_lock(file: BinaryIO) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
