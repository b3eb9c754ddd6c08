"""Commands from outside. Those that carry a value expire, and none passes the safety limits."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from controller.control.journal import Journal

if TYPE_CHECKING:
    from controller.control.state import State

CommandKind = Literal["shutdown", "stop", "resume", "take-out", "setpoint", "signal", "capacity"]


@dataclass(slots=True)
class Command:
    kind: CommandKind
    source: str
    target: str = ""  # a unit, or a service
    value: float | None = None  # None withdraws the source's earlier one
    lasts_s: float = 0.0
    rank: int = 0  # of two sources, the higher counts


@dataclass(slots=True)
class Override:
    command: Command
    until_s: float


@dataclass(slots=True)
class Overrides:
    active: list[Override] = field(default_factory=list)

    def value(self, kind: CommandKind, target: str = "") -> float | None:
        commands = [each.command for each in self.active]
        fitting = [each for each in commands if (each.kind, each.target) == (kind, target)]
        return max(fitting, key=lambda command: command.rank).value if fitting else None


def obey(state: State, commands: tuple[Command, ...], journal: Journal) -> None:
    """A shutdown is the site's state machine's to handle."""
    for command in commands:
        if command.kind == "stop":
            state.kept.stop_reason = f"It was stopped by {command.source}."
        elif command.kind == "resume":
            _resume(state, command, journal)
        elif command.kind == "take-out":
            state.kept.units[command.target].latch_reason = f"Taken out by {command.source}."
        elif command.kind != "shutdown":
            _override(state, command)
    active = state.overrides.active
    for override in [each for each in active if state.time_s >= each.until_s]:
        active.remove(override)
        journal.tell(override.command.source, "expired", f"Its {override.command.kind} has ended.")


def _override(state: State, command: Command) -> None:
    def identity(of: Command) -> tuple[str, str, str]:
        return of.kind, of.target, of.source

    active = state.overrides.active
    active[:] = [each for each in active if identity(each.command) != identity(command)]
    if command.value is not None:
        active.append(Override(command, state.time_s + command.lasts_s))


def _resume(state: State, command: Command, journal: Journal) -> None:
    journal.tell(command.target or "site", "resume", f"Latches are cleared by {command.source}.")
    if not command.target:
        state.kept.stop_reason = ""
    for unit, (name, kept) in zip(state.units, state.kept.units.items(), strict=True):
        if command.target in ("", name):
            kept.latch_reason, unit.trip_times_s = "", []
            unit.soc.reported = None  # the next report is taken as it stands
