"""What can be seen of a controller on the wire."""

import math
import time
from array import array
from collections.abc import Iterable
from functools import partial

from hil.devices.store import StoreDevice
from hil.scenario.faults import WIRE_KINDS
from hil.wire.wire import Wire
from hil.world import World

# A controller that polls once a period has had two chances to read a new limit, and to obey it.
GRACE_PERIODS = 2.5


class Witness:
    """Times are the plant's, except `heard_s`."""

    def __init__(self, world: World, wires: Iterable[Wire]) -> None:
        self.is_recording = True
        self.requests = 0
        self.heard_s = -math.inf  # on the monotonic clock
        self.reads = array("d")  # of the signal: time, value
        self.writes = array("d")  # of setpoints: time, the unit's place, the sum of all setpoints
        self.beyond_limit_s: list[float] = []  # the time of each setpoint that broke a limit
        self._world = world
        self._converters = list(world.converters.values())
        self._setpoints_kw = [0.0] * len(self._converters)
        self._limits: dict[StoreDevice, tuple[float, float]] = {}  # kW, and on show since when
        maps = {name: registers for wire in wires for name, registers in wire.maps.items()}
        for place, name in enumerate(world.converters):
            maps[f"{name}.converter"].on_setpoint = partial(self._saw_setpoint, place)
        if "signal" in maps:
            maps["signal"].on_signal_read = self._saw_signal_read

    def saw_request(self) -> None:
        self.heard_s = time.monotonic()
        self.requests += self.is_recording

    def hold_to_limits(self) -> None:
        """A limit binds once it has been read. Not reading it only helps for a short while."""
        now_s = self._world.surroundings.time_s
        for converter, setpoint_kw in zip(self._converters, self._setpoints_kw, strict=True):
            for device in filter(None, (converter, converter.bms)):
                limit_kw = device.derated_kw()
                shown_kw, since_s = self._limits.get(device, (math.nan, now_s))
                if limit_kw != shown_kw or (device.faults.keys() & WIRE_KINDS) - {"rescale"}:
                    self._limits[device] = limit_kw, now_s
                    device.told_limit_kw = max(device.told_limit_kw, limit_kw)
                elif now_s - since_s >= GRACE_PERIODS * self._world.period_s:
                    self._limits[device] = limit_kw, math.inf
                    device.told_limit_kw = limit_kw
                    if abs(setpoint_kw) > limit_kw + 1e-6:  # left standing, if not written again
                        converter.setpoints_beyond_limit += 1
        self._note_violations()

    def _saw_signal_read(self) -> None:
        around = self._world.surroundings
        if self.is_recording and around.signal is not None:
            self.reads.extend((around.time_s, around.signal))

    def _saw_setpoint(self, place: int) -> None:
        converter = self._converters[place]
        held = converter.details()
        share_kw = (held["setpoint_share"] or 0.0) * converter.settings.power_kw
        self._setpoints_kw[place] = converter.setpoint_kw if held["setpoint_in_kw"] else share_kw
        if self.is_recording:
            self.writes.extend((self._world.surroundings.time_s, place, sum(self._setpoints_kw)))
            self._note_violations()

    def _note_violations(self) -> None:
        count = sum(converter.setpoints_beyond_limit for converter in self._converters)
        now_s = self._world.surroundings.time_s
        self.beyond_limit_s += [now_s] * (count - len(self.beyond_limit_s))
