"""The controller as a separate process, met only through Modbus and the clock channel."""

import asyncio
import json
import os
import signal
import socket
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from pathlib import Path
from typing import Any

from controller.text import printable

LOG_FILE = "controller.log"
_PATIENCE_S = 15.0
_LAST_LINES = 12
_LAST_BYTES = 1 << 16
_LONGEST_LINE = 1000
_LONGEST_MESSAGE_BYTES = 1 << 24


class ControllerGone(Exception):
    """The controller has ended, or hangs."""


class ControllerProcess:
    def __init__(
        self,
        process: asyncio.subprocess.Process,
        streams: tuple[asyncio.StreamReader, asyncio.StreamWriter],
        log: Path,
    ) -> None:
        self._process = process
        self._reader, self._writer = streams
        self._log = log

    async def receive(self) -> Any:
        try:
            return json.loads(await self._reader.readline())
        except (OSError, ValueError):
            raise ControllerGone from None

    def send(self, message: dict[str, Any]) -> None:
        self._writer.write(json.dumps(message).encode() + b"\n")

    def terminate(self) -> None:
        with suppress(ProcessLookupError):
            self._process.terminate()

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.kill(self._process.pid, signal.SIGKILL)

    async def wait(self) -> int:
        """Its exit code. If it does not end by itself, it is killed."""
        try:
            return await asyncio.wait_for(self._process.wait(), _PATIENCE_S)
        except TimeoutError:
            self.kill()
            return await self._process.wait()

    async def last_words(self) -> str:
        code = await self.wait()
        return "\n".join([*last_lines(self._log), wording_of_exit(code)])


def last_lines(log: Path) -> list[str]:
    with log.open("rb") as file:
        file.seek(max(0, file.seek(0, os.SEEK_END) - _LAST_BYTES))
        lines = file.read().decode(errors="replace").splitlines()
    return [printable(line, _LONGEST_LINE) for line in lines[-_LAST_LINES:]]


def wording_of_exit(code: int) -> str:
    how = f"was killed by signal {-code}" if code < 0 else f"exited with code {code}"
    return f"The controller {how}."


def bench_environment() -> dict[str, str]:
    """Ours, without the ways to a real service manager."""
    real = ("NOTIFY_SOCKET", "JOURNAL_STREAM")
    return {name: value for name, value in os.environ.items() if name not in real}


@asynccontextmanager
async def controller_process(site_file: Path, lockstep: bool) -> AsyncIterator[ControllerProcess]:
    ours, theirs = socket.socketpair()
    log = site_file.with_name(LOG_FILE)
    # -P keeps a folder named `controller` in the working directory from being imported.
    command = [sys.executable, "-P", "-m", "controller", "run", str(site_file.absolute())]
    command += ["--bench-channel", str(theirs.fileno()), *["--lockstep"] * lockstep]
    with theirs, log.open("wb") as output:
        process = await asyncio.create_subprocess_exec(
            *command,
            stdin=asyncio.subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            env=bench_environment(),
            pass_fds=[theirs.fileno()],
            start_new_session=True,  # Ctrl-C reaches the bench, which ends it in order
        )
    streams = await asyncio.open_connection(sock=ours, limit=_LONGEST_MESSAGE_BYTES)
    controller = ControllerProcess(process, streams, log)
    try:
        yield controller
    finally:
        streams[1].close()
        await controller.wait()
