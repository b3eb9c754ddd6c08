"""What every service offers to the step."""

from typing import Protocol

from controller.control.dispatch.room import Room
from controller.control.journal import Journal
from controller.control.snapshot import Decision, Snapshot
from controller.control.state import State


class Service(Protocol):
    """What must outlast a tick belongs in the `State`, or a replay would lose it."""

    def observe(
        self,
        state: State,
        snapshot: Snapshot,
        elapsed_s: float,
        decision: Decision,
        journal: Journal,
    ) -> None:
        """Takes in its inputs. Called in every tick, also while the site stands still."""

    def ask(
        self, state: State, snapshot: Snapshot, room: Room, decision: Decision, journal: Journal
    ) -> None:
        """Adds to `decision.request_kw`. What it takes from `room` is hidden from later ones."""
