"""The history's SQLite file. Only the standard library is used, so the writer starts quickly."""

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from controller.errors import InputError

SCHEMA_VERSION = 1
_SCHEMA = """
CREATE TABLE runs (
    id INTEGER PRIMARY KEY, token TEXT UNIQUE, version TEXT, dry_run INTEGER, site TEXT
);
CREATE TABLE ticks (
    id INTEGER PRIMARY KEY, run INTEGER, number INTEGER, utc_s REAL,
    snapshot TEXT, decision TEXT, timing TEXT, UNIQUE (run, number)
);
CREATE TABLE events (
    id INTEGER PRIMARY KEY, tick INTEGER, utc_s REAL,
    level TEXT, source TEXT, kind TEXT, message TEXT
);
CREATE INDEX events_of_tick ON events (tick);
-- The step's state after the tick with this number; -1 is before the first.
CREATE TABLE checkpoints (run INTEGER, number INTEGER, state TEXT, PRIMARY KEY (run, number));
-- What lasts over a restart, and `thinned_to`, the last tick that thinning has passed.
CREATE TABLE kept (name TEXT PRIMARY KEY, value TEXT);
"""


def open_for_writing(path: Path) -> sqlite3.Connection:
    path.parent.mkdir(parents=True, exist_ok=True)
    database = sqlite3.connect(path)
    if _version_of(database, path) == 0:
        database.executescript(f"BEGIN; {_SCHEMA} PRAGMA user_version = {SCHEMA_VERSION}; COMMIT;")
    database.execute("CREATE INDEX IF NOT EXISTS ticks_by_time ON ticks (utc_s)")
    # Readers never block the writer, and a power cut cannot break the file.
    database.execute("PRAGMA journal_mode = WAL")
    database.execute("PRAGMA synchronous = FULL")
    return database


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    if not path.is_file():
        raise InputError(f"{path}: there is no history yet. Run the site, or check history.path.")
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode=ro", uri=True)) as database:
            if _version_of(database, path) == 0:
                raise InputError(f"{path}: the history is empty. Run the site first.")
            database.execute("BEGIN")  # one consistent view, while the writer goes on
            yield database
    except sqlite3.Error as error:
        raise InputError(f"{path}: the history cannot be read ({error}).") from None


def add_run(database: sqlite3.Connection, run: dict[str, Any]) -> int:
    with database:
        database.execute(
            "INSERT OR IGNORE INTO runs (token, version, dry_run, site) VALUES (?, ?, ?, ?)",
            (run["token"], run["version"], run["dry_run"], _json(run["site"])),
        )
    return int(
        database.execute("SELECT id FROM runs WHERE token = ?", [run["token"]]).fetchone()[0]
    )


def add_records(database: sqlite3.Connection, run: int, records: Sequence[dict[str, Any]]) -> None:
    """One transaction. A record that was sent twice is stored once."""
    with database:
        for record in records:
            if "snapshot" in record:
                _add_tick(database, run, record)
            if "state" in record:
                database.execute(
                    "INSERT OR REPLACE INTO checkpoints VALUES (?, ?, ?)",
                    (run, record["number"], _json(record["state"])),
                )
            for name, value in record.get("kept", {}).items():
                keep(database, name, value)


def keep(database: sqlite3.Connection, name: str, value: Any) -> None:
    database.execute("INSERT OR REPLACE INTO kept VALUES (?, ?)", (name, _json(value)))


def recall(database: sqlite3.Connection, name: str, default: Any) -> Any:
    row = database.execute("SELECT value FROM kept WHERE name = ?", [name]).fetchone()
    return default if row is None else json.loads(row[0])


def _add_tick(database: sqlite3.Connection, run: int, record: dict[str, Any]) -> None:
    utc_s = record["snapshot"]["utc_s"]
    parts = [_json(record[part]) for part in ("snapshot", "decision", "timing")]
    cursor = database.execute(
        "INSERT OR IGNORE INTO ticks VALUES (NULL, ?, ?, ?, ?, ?, ?)",
        (run, record["number"], utc_s, *parts),
    )
    if cursor.rowcount:
        database.executemany(
            "INSERT INTO events VALUES (NULL, ?, ?, ?, ?, ?, ?)",
            [(cursor.lastrowid, utc_s, *event) for event in record["events"]],
        )


class ForeignHistory(InputError):
    """Another program or a later release wrote the file, so it is left untouched."""


def _version_of(database: sqlite3.Connection, path: Path) -> int:
    # One query, since the writer may be making the tables just now.
    version, tables, ours = database.execute(
        "SELECT (SELECT user_version FROM pragma_user_version), count(*), "
        "total(name = 'checkpoints') FROM sqlite_master"
    ).fetchone()
    if tables and not (ours and version):
        raise ForeignHistory(
            f"{path}: this database is not a history of gridbeat. Set another history.path."
        )
    if version > SCHEMA_VERSION:
        raise ForeignHistory(
            f"{path}: this history has format {version}, and this gridbeat knows {SCHEMA_VERSION}. "
            "Upgrade gridbeat, or set another history.path."
        )
    return int(version)


def _json(value: Any) -> str:
    return json.dumps(value, separators=(",", ":"))
