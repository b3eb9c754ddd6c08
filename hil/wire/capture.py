"""Modbus frames as a pcap file.

The link type is Wireshark's "upper PDU", in which each packet names its own dissector. So TCP and
RTU frames share one file, each with the bytes that were on its wire, and need no "Decode as".
"""

import struct
import time
from collections.abc import Callable, Sequence
from ipaddress import IPv4Address
from pathlib import Path

_FILE_HEADER = struct.pack("<IHHiIII", 0xA1B2C3D4, 2, 4, 0, 0, 0x40000, 252)
_END, _DISSECTOR, _FROM_IP, _TO_IP, _PORT_TYPE, _FROM_PORT, _TO_PORT = 0, 12, 20, 21, 24, 25, 26
_TCP = 2
_SERVER_PORT, _CLIENT_PORT = 502, 49152
# From the range set aside for benchmarks, so that no real host is named.
_CONTROLLER, _BENCH = IPv4Address("198.18.0.1"), IPv4Address("198.18.0.2")
_FIRST_LINK = IPv4Address("198.18.1.1")


class Capture:
    def __init__(self, path: Path, links: Sequence[str], utc_s: Callable[[], float] | None) -> None:
        """Without `utc_s`, frames carry the wall clock's time."""
        self._file = path.open("wb")
        self._file.write(_FILE_HEADER)
        self._utc_s = utc_s or time.time
        self._links = list(links)

    def add(
        self,
        link: str,
        frame: bytes,
        *,
        rtu: bool,
        is_request: bool,
        client: int = 0,
        real_utc_s: float | None = None,
    ) -> None:
        """`real_utc_s` is the time of a frame between the bench and a real device."""
        if self._file.closed or not frame:
            return
        if link not in self._links:
            self._links.append(link)
        asker = _CONTROLLER if real_utc_s is None else _BENCH
        ends = [
            (asker, _CLIENT_PORT + client % 0x4000),
            (_FIRST_LINK + self._links.index(link), _SERVER_PORT),
        ]
        (from_ip, from_port), (to_ip, to_port) = ends if is_request else ends[::-1]
        tags = {
            _DISSECTOR: (b"mbrtu" if rtu else b"mbtcp").ljust(8, b"\0"),
            _FROM_IP: from_ip.packed,
            _TO_IP: to_ip.packed,
            _PORT_TYPE: _TCP.to_bytes(4),
            _FROM_PORT: from_port.to_bytes(4),
            _TO_PORT: to_port.to_bytes(4),
            _END: b"",
        }
        packet = b"".join(struct.pack(">HH", tag, len(v)) + v for tag, v in tags.items()) + frame
        seconds, microseconds = divmod(round(max(real_utc_s or self._utc_s(), 0) * 1e6), 10**6)
        header = struct.pack("<IIII", seconds % 2**32, microseconds, len(packet), len(packet))
        self._file.write(header + packet)

    def close(self) -> None:
        self._file.close()
