"""A Modbus device written by hand from the protocol, so it shares no code with the bridge."""

import socket
import struct
import threading
import time
from contextlib import suppress

import yaml

from firmware_bridge.bus import RealWaiter, pump
from firmware_bridge.device import Device, DeviceOptions
from firmware_bridge.link import Link, LinkOptions
from firmware_bridge.ports import TcpPort
from firmware_bridge.profile import BUNDLED_PROFILES, Profile


def crc(frame):
    value = 0xFFFF
    for byte in frame:
        value ^= byte
        for _ in range(8):
            value = (value >> 1) ^ (0xA001 if value & 1 else 0)
    return struct.pack("<H", value)


def at(address, *words):
    return dict(enumerate(words, address))


def sunspec(base, *models):
    """A chain of models, each given as its ID, its length and its words by offset."""
    words, address = at(base, 0x5375, 0x6E53), base + 2
    for model, length, given in models:
        words |= at(address, model, length) | {address + k: word for k, word in given.items()}
        address += 2 + length
    return words | at(address, 0xFFFF, 0)


class FakeDevice:
    """Registers that are not given read as 0, unless they are `absent`."""

    def __init__(self, words, rtu=False):
        self.words, self.rtu = dict(words), rtu
        self.absent, self.delays_s = set(), []
        self.echoes, self.answers = False, True
        self.requests, self.writes, self.connected_s, self.times_s = [], [], [], []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._listener.close()

    def _serve(self):
        with suppress(OSError):
            while True:
                with self._listener.accept()[0] as connection, suppress(OSError):
                    self.connected_s.append(time.monotonic())
                    while frame := connection.recv(300):
                        self._reply(connection, frame)

    def _reply(self, connection, frame):
        self.times_s.append(time.monotonic())
        if self.echoes:
            connection.sendall(frame)
        if not self.answers:
            return
        if self.rtu:
            reply = frame[:1] + self._answer(frame[1:-2])
            reply += crc(reply)
        else:
            pdu = self._answer(frame[7:])
            reply = frame[:4] + struct.pack(">H", len(pdu) + 1) + frame[6:7] + pdu
        time.sleep(self.delays_s.pop(0) if self.delays_s else 0)
        connection.sendall(reply)

    def _answer(self, pdu):
        function, address, count = struct.unpack(">BHH", pdu[:5])
        self.requests.append((function, address, count))
        if function in (6, 16):
            words = [count] if function == 6 else struct.unpack(f">{count}H", pdu[6:])
            self.words |= at(address, *words)
            self.writes.append((function, address, *words))
            return pdu[:5]
        addresses = range(address, address + count)
        if self.absent.intersection(addresses):
            return bytes((function | 0x80, 2))
        words = [self.words.get(address, 0) for address in addresses]
        if function in (1, 2):
            return bytes((function, 1, words[0]))
        return struct.pack(f">BB{count}H", function, 2 * count, *words)


class Driver:
    """The bridge's side, one exchange at a time."""

    def __init__(self, fake, profile, link=(), **options):
        if isinstance(profile, str):
            profile = yaml.safe_load((BUNDLED_PROFILES / f"{profile}.yaml").read_text())
        profile = Profile.model_validate({"version": 1, **profile})
        self.fake = fake
        self.device = Device(1, profile, DeviceOptions(**options))
        link_options = LinkOptions(**{"rtu": fake.rtu, "timeout_s": 5.0, **dict(link)})
        self.link = Link("wire", TcpPort("127.0.0.1", fake.port), link_options)
        self.link.talkers.append(self.device)

    def read(self):
        self.device.poll(time.monotonic())
        self._finish()
        return self.device.values

    def write(self, setpoint_kw, *actions):
        """Returns the writes that the device has received."""
        self.fake.writes.clear()
        self.device.command(setpoint_kw, actions, time.monotonic())
        self._finish()
        return self.fake.writes

    def _finish(self):
        until_s = time.monotonic() + 30
        assert pump([self.link], RealWaiter(), until_s, lambda: self.device.request is None)
