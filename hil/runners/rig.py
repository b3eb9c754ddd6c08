"""How a run over the wire is set up, beyond what its scenario says."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from controller.errors import InputError
from hil.outside.program import parse_command
from hil.runners.conduct import check_writable
from hil.scenario.loading import Setup
from hil.wire.listening import parse_listen

NO_CONTROLLER = "none"


@dataclass(frozen=True)
class Rig:
    """The fields are the options of `gridbeat-hil run`."""

    realtime: bool = False
    controller: str | None = None  # None is gridbeat, on the clock channel
    listen: Sequence[str] = ()
    speed: float = 1.0
    connect_s: float | None = None
    hang_s: float | None = None
    capture: Path | None = None
    on_listening: Callable[[Path], None] = lambda site_file: None

    @cached_property
    def command(self) -> list[str]:
        """Empty unless the bench starts somebody's program."""
        if self.controller is None or self.controller == NO_CONTROLLER:
            return []
        return parse_command(self.controller)

    def check(self, setup: Setup) -> None:
        """Raises InputError, before anything has started."""
        given = {
            "--listen": self.listen,
            "--speed": self.speed != 1,
            "--connect-timeout": self.connect_s,
            "--hang-timeout": self.hang_s,
        }
        for option, value in given.items():
            if value and self.controller is None:
                raise InputError(f"{option} is for another controller. Add --controller.")
        if self.controller is not None and not self.realtime:
            raise InputError("--controller: only gridbeat can run in lockstep. Add --realtime.")
        fastest = setup.site.tick.period_ms
        if not 1 <= self.speed <= fastest:
            raise InputError(f"--speed {self.speed:g}: give a number from 1 to {fastest:g}.")
        if setup.scenario.real.is_used and not (self.realtime and self.speed == 1):
            raise setup.document.error(
                ("real",), "Real equipment needs real time. Add --realtime, without --speed."
            )
        parse_listen(self.listen, setup.site)
        if self.controller not in (None, NO_CONTROLLER):
            parse_command(str(self.controller))
        if self.capture:
            check_writable("--capture", self.capture)
