"""Deciding again from the history, and comparing."""

import json
import sqlite3
from dataclasses import asdict, dataclass
from typing import Any

from pydantic import TypeAdapter

from controller.control.snapshot import Decision, Snapshot
from controller.control.state import State
from controller.control.step import Controller
from controller.site.schema import Site

# The solver starts cold at a checkpoint, where it was warm; the optimum is the same to rounding.
TOLERANCE_KW = 0.001

_STATE = TypeAdapter(State)
_SNAPSHOT = TypeAdapter(Snapshot)


@dataclass
class Replay:
    runs: int = 0
    ticks: int = 0
    mismatches: int = 0
    largest_difference_kw: float = 0.0
    first_mismatch: str = ""
    first_mismatch_utc_s: float | None = None


def replay(database: sqlite3.Connection) -> Replay:
    """Replays each run from its oldest checkpoint, under the settings that it ran with."""
    result = Replay()
    runs = database.execute("SELECT id, dry_run, site FROM runs ORDER BY id").fetchall()
    for run, dry_run, recorded_site in runs:
        ticks_before = result.ticks
        controller = Controller(Site.model_validate_json(recorded_site), dry_run=dry_run)
        _replay_run(database, run, controller, result)
        result.runs += result.ticks > ticks_before
    return result


def _replay_run(
    database: sqlite3.Connection, run: int, controller: Controller, result: Replay
) -> None:
    state, previous = None, None
    query = "SELECT number, snapshot, decision FROM ticks WHERE run = ? ORDER BY number"
    for number, snapshot_json, decision_json in database.execute(query, [run]):
        if state is None or previous != number - 1:  # thinned, or lost while the disk was full
            state = _checkpoint(database, run, number - 1)
        previous = number
        if state is None:
            continue
        snapshot = _SNAPSHOT.validate_json(snapshot_json)
        decision = controller.step(state, snapshot)
        result.ticks += 1
        if mismatch := _compare(decision, json.loads(decision_json), result):
            result.mismatches += 1
            if not result.first_mismatch:
                result.first_mismatch, result.first_mismatch_utc_s = mismatch, snapshot.utc_s


def _checkpoint(database: sqlite3.Connection, run: int, number: int) -> State | None:
    query = "SELECT state FROM checkpoints WHERE run = ? AND number = ?"
    row = database.execute(query, (run, number)).fetchone()
    return None if row is None else _STATE.validate_json(row[0])


def _compare(decision: Decision, recorded: dict[str, Any], result: Replay) -> str:
    then_kw = [recorded["request_kw"], recorded["base_kw"], *recorded["setpoints_kw"]]
    then_kw += recorded.get("limits_kw", ())
    now_kw = [decision.request_kw, decision.base_kw, *decision.setpoints_kw, *decision.limits_kw]
    difference_kw = max(abs(now - then) for now, then in zip(now_kw, then_kw, strict=True))
    result.largest_difference_kw = max(result.largest_difference_kw, difference_kw)
    actions = {device: list(actions) for device, actions in decision.actions.items()}
    for what, then, now in (
        ("status", recorded["status"], str(decision.status)),
        ("actions", recorded["actions"], actions),
        ("orders", recorded["orders"], [asdict(order) for order in decision.orders]),
        ("events", [e[1:3] for e in recorded["events"]], [[*e[1:3]] for e in decision.events]),
        ("request and setpoints", then_kw, now_kw if difference_kw > TOLERANCE_KW else then_kw),
    ):
        if then != now:
            return f"{what}: recorded {then}, now {now}"
    return ""
