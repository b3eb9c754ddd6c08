"""The frames between the bench and a real device, for --capture."""

import time
from typing import Any

from firmware_bridge.link import Link


class TappedPort:
    """A link has one request under way, so all that comes before the next is its reply."""

    def __init__(self, link: Link, frames: list[Any]) -> None:
        self._name, self._options, self._port = link.name, link.options, link.port
        self.character_s = link.port.character_s
        self._frames = frames  # of link, RTU or not, request or not, time, and bytes in hex
        self._echo = self._reply = b""
        self._reply_utc_s = 0.0

    def open(self) -> bool:
        return self._port.open()

    def close(self) -> None:
        self._end_reply()
        self._port.close()

    def fileno(self) -> int:
        return self._port.fileno()

    def read(self) -> bytes:
        if data := self._port.read():
            self._reply, self._reply_utc_s = self._reply + data, time.time()
        return data

    def write(self, data: bytes) -> None:
        self._end_reply()
        self._port.write(data)
        self._echo = data if self._options.local_echo else b""
        self._frames.append((self._name, self._options.rtu, True, time.time(), data.hex()))

    def _end_reply(self) -> None:
        reply, self._reply = self._reply.removeprefix(self._echo), b""
        if reply:
            frame = (self._name, self._options.rtu, False, self._reply_utc_s, reply.hex())
            self._frames.append(frame)
