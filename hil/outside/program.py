"""Somebody's controller as a process."""

import asyncio
import os
import shlex
import shutil
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from controller.errors import InputError
from controller.text import printable
from hil.runners.process import LOG_FILE, bench_environment, last_lines, wording_of_exit

_KEEPER = Path(__file__).with_name("keeper.py")
_SHELL_WORDS = ("|", "||", "&&", "&", ";", ">", ">>", "<", "2>&1")
_LONGEST_END_S = 30.0


def parse_command(command: str) -> list[str]:
    """Splits as a shell would, and expands nothing."""
    option = f"--controller {printable(command, 120)}"
    try:
        words = shlex.split(command)
    except ValueError:
        raise InputError(f"{option}: a quote is not closed.") from None
    if not words:
        raise InputError('--controller: give a command, such as "./control {site}", or none.')
    if any(word in _SHELL_WORDS for word in words):
        raise InputError(f"{option}: it runs without a shell. Put pipes and the like in a script.")
    if not shutil.which(words[0]):
        fix = "Check its name, and PATH."
        if Path(words[0]).is_file():
            fix = "Put its interpreter first, or make it executable and give its path."
        raise InputError(f"{option}: {printable(words[0])} is no program. {fix}")
    return words


class Program:
    def __init__(self, words: list[str], site_file: Path) -> None:
        self._log = site_file.with_name(LOG_FILE)
        self._exit_code: int | None = None
        self._socket, theirs = socket.socketpair()
        self._socket.setblocking(False)
        words = [word.replace("{site}", os.fspath(site_file.absolute())) for word in words]
        with theirs, self._log.open("wb") as log:
            self._keeper = subprocess.Popen(
                [sys.executable, "-I", "-S", _KEEPER, *words],
                stdin=theirs.fileno(),
                stdout=log,
                stderr=log,
                env={"PYTHONUNBUFFERED": "1"} | bench_environment(),
                start_new_session=True,  # Ctrl-C reaches the bench, which ends it in order
            )

    def how_it_ended(self) -> str | None:
        """None while it runs."""
        if self._exit_code is None:
            with suppress(BlockingIOError):
                self._exit_code = int(self._socket.recv(16) or self._keeper.wait())
        return None if self._exit_code is None else wording_of_exit(self._exit_code)

    def last_lines(self) -> list[str]:
        return last_lines(self._log)

    async def end(self) -> None:
        """The emulators go on answering, so that it can shut down in order."""
        self._socket.close()
        with suppress(subprocess.TimeoutExpired):
            await asyncio.to_thread(self._keeper.wait, _LONGEST_END_S)
