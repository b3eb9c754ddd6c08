"""Byte streams that never block: a TCP connection and a serial port. Failures are OSErrors."""

import errno
import os
import select
import socket
import termios
import threading
from typing import Any, Protocol

import serial

_FIRST_LOOKUP_S = 3.0


class Port(Protocol):
    character_s: float  # wire time of one byte

    def open(self) -> bool:
        """Starts or continues opening. True once bytes can flow."""

    def close(self) -> None: ...

    def fileno(self) -> int:
        """-1 while closed."""

    def read(self) -> bytes:
        """Whatever has arrived."""

    def write(self, data: bytes) -> None: ...


class TcpPort:
    def __init__(self, host: str, port: int, character_s: float = 0.0) -> None:
        self.character_s = character_s
        self._host = host.strip("[]")
        self._port = port
        self._socket: socket.socket | None = None
        self._target: tuple[socket.AddressFamily, Any] | None = None
        self._lookup = self._start_lookup()
        self._lookup.join(_FIRST_LOOKUP_S)

    def open(self) -> bool:
        if self._socket is None:
            self._socket = self._start_connecting()
        if not select.select((), (self._socket,), (), 0)[1]:
            return False
        if code := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(code, os.strerror(code))
        return True

    def close(self) -> None:
        if self._socket is not None:
            self._socket.close()
            self._socket = None
        if not self._lookup.is_alive():
            self._lookup = self._start_lookup()  # the name may point elsewhere by now

    def fileno(self) -> int:
        return -1 if self._socket is None else self._socket.fileno()

    def read(self) -> bytes:
        try:
            data = os.read(self.fileno(), 4096)
        except BlockingIOError:
            return b""
        if not data:
            raise OSError(errno.ECONNRESET, "Closed by the other end")
        return data

    def write(self, data: bytes) -> None:
        _write_whole(self.fileno(), data)

    def _start_connecting(self) -> socket.socket:
        if self._target is None:
            raise OSError(errno.EHOSTUNREACH, f"Host {self._host} is not known")
        family, address = self._target
        connection = socket.socket(family, socket.SOCK_STREAM)
        connection.setblocking(False)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        if (code := connection.connect_ex(address)) not in (0, errno.EINPROGRESS):
            connection.close()
            raise OSError(code, os.strerror(code))
        return connection

    def _start_lookup(self) -> threading.Thread:
        # A name server can take seconds, which no tick may wait for.
        thread = threading.Thread(target=self._look_up, daemon=True)
        thread.start()
        return thread

    def _look_up(self) -> None:
        try:
            found = socket.getaddrinfo(self._host, self._port, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError):
            return
        family, _, _, _, address = min(found, key=lambda entry: entry[0] != socket.AF_INET)
        self._target = (family, address)


class SerialPort:
    def __init__(self, path: str, baud: int, parity: str = "N", stop_bits: int = 1) -> None:
        self.character_s = character_time_s(baud, parity, stop_bits)
        self._serial = serial.Serial(
            None, baud, parity=parity, stopbits=stop_bits, timeout=0, exclusive=True
        )
        self._serial.port = path

    def open(self) -> bool:
        try:
            self._serial.open()
        except serial.SerialException as error:
            code = error.errno or errno.EIO
            reason = "In use by another program" if code == errno.EAGAIN else os.strerror(code)
            raise OSError(code, f"{self._serial.port}: {reason}") from error
        except (termios.error, ValueError) as error:
            raise OSError(errno.EINVAL, "The port refuses this baud rate or parity") from error
        return True

    def close(self) -> None:
        self._serial.close()

    def fileno(self) -> int:
        return self._serial.fileno() if self._serial.is_open else -1

    def read(self) -> bytes:
        return self._serial.read(4096)

    def write(self, data: bytes) -> None:
        _write_whole(self.fileno(), data)  # pyserial's own write spins on a full buffer


def character_time_s(baud: int, parity: str, stop_bits: int) -> float:
    return (1 + 8 + (parity != "N") + stop_bits) / baud


def _write_whole(descriptor: int, data: bytes) -> None:
    if os.write(descriptor, data) != len(data):
        raise OSError(errno.ENOBUFS, "Nothing reads the other end")
