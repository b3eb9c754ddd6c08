"""What the planner has been told, measured or from outside, and a log of the plans it has made.

It is a file beside the history, so that it outlasts the planner and the site. Any process may post.
"""

import json
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from controller.planning.plan import Observation

GRID = "grid"  # the feed that is the meter's power

_VERSION = 1
_SCHEMA = """
CREATE TABLE IF NOT EXISTS observations (
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    feed TEXT, start_s REAL, step_s REAL, end_s REAL, numbers TEXT
);
CREATE INDEX IF NOT EXISTS by_end ON observations (end_s);
CREATE TABLE IF NOT EXISTS plans (time_s REAL, entry TEXT);
CREATE TABLE IF NOT EXISTS kept (name TEXT PRIMARY KEY, value TEXT);
"""


def noticeboard_path(history: Path) -> Path:
    return history.with_name(f"{history.name}.planner")


class Noticeboard:
    """Without a path it is in memory. Its methods may raise sqlite3.Error."""

    def __init__(self, path: Path | None = None) -> None:
        self._database = sqlite3.connect(path or ":memory:")
        if self._database.execute("PRAGMA user_version").fetchone()[0] > _VERSION:
            self._database.close()
            raise sqlite3.DatabaseError("a newer gridbeat has written it")
        self._database.execute("PRAGMA journal_mode = WAL")
        self._database.execute("PRAGMA synchronous = NORMAL")
        self._database.executescript(f"{_SCHEMA} PRAGMA user_version = {_VERSION};")
        self._read_id = 0

    def post(self, observations: Iterable[Observation]) -> None:
        rows = [
            (
                o.feed,
                o.start_s,
                o.step_s,
                o.start_s + o.step_s * len(o.values),
                json.dumps(o.values),
            )
            for o in observations
        ]
        with self._database:
            self._database.executemany("INSERT INTO observations VALUES (NULL,?,?,?,?,?)", rows)

    def news(self) -> list[Observation]:
        """What this reader has not seen yet, oldest first."""
        query = "SELECT * FROM observations WHERE id > ? ORDER BY id"
        news = []
        for row_id, feed, start_s, step_s, _, numbers in self._database.execute(
            query, [self._read_id]
        ):
            news.append(Observation(feed, start_s, step_s, json.loads(numbers)))
            self._read_id = row_id
        return news

    def forget(self, before_s: float) -> None:
        with self._database:
            self._database.execute("DELETE FROM observations WHERE end_s < ?", [before_s])
            self._database.execute("DELETE FROM plans WHERE time_s < ?", [before_s])

    def log(self, time_s: float, entry: dict[str, Any]) -> None:
        with self._database:
            self._database.execute("INSERT INTO plans VALUES (?, ?)", (time_s, json.dumps(entry)))

    def logged(self) -> list[dict[str, Any]]:
        rows = self._database.execute("SELECT entry FROM plans ORDER BY rowid")
        return [json.loads(entry) for (entry,) in rows]

    def keep(self, name: str, value: Any) -> None:
        with self._database:
            self._database.execute("REPLACE INTO kept VALUES (?, ?)", (name, json.dumps(value)))

    def recall(self, name: str, default: Any) -> Any:
        row = self._database.execute("SELECT value FROM kept WHERE name = ?", [name]).fetchone()
        return default if row is None else json.loads(row[0])

    def close(self) -> None:
        self._database.close()


def open_noticeboard(path: Path) -> tuple[Noticeboard, str]:
    """If the file cannot be used, one in memory, and words that say so."""
    try:
        return Noticeboard(path), ""
    except sqlite3.Error as error:
        return Noticeboard(), (
            f"{path} cannot be used: {error}. Forecasts learn afresh, and forget at a restart. "
            "Move it away, or make its folder writable."
        )
