"""The process that writes the history in batches. On any failure it says why and ends."""

import sqlite3
import time
from contextlib import closing
from pathlib import Path
from typing import Any

from controller.errors import InputError
from controller.runtime.child import Parent
from controller.runtime.history import store
from controller.runtime.history.thinning import keep_within

_IDLE_S = 0.5
_MOST_RECORDS = 500
_RECORDS_PER_MB = 40  # keeps a batch small beside the size limit


def write_history(parent: Parent) -> None:
    messages = parent.messages(_IDLE_S)
    run = next(filter(None, messages), None)
    if run is None:
        return
    most_records = min(_MOST_RECORDS, _RECORDS_PER_MB * run["max_mb"])
    with closing(store.open_for_writing(Path(run["path"]))) as database:
        # The log is folded back at about a twentieth of the limit; a page is 4 kB.
        database.execute(f"PRAGMA wal_autocheckpoint = {min(1000, int(12 * run['max_mb']))}")
        database.execute(f"PRAGMA journal_size_limit = {int(5e4 * run['max_mb'])}")
        run_id = store.add_run(database, run)
        batch: list[dict[str, Any]] = []
        written_s = time.monotonic()
        for record in messages:
            if record is not None:
                batch.append(record)
            is_due = len(batch) >= most_records or time.monotonic() - written_s >= run["flush_s"]
            if batch and (is_due or batch[-1].get("urgent")):
                keep_within(database, run["max_mb"] * 1e6)
                store.add_records(database, run_id, batch)
                parent.tell({"stored": batch[-1]["number"]})
                batch, written_s = [], time.monotonic()
        store.add_records(database, run_id, batch)


def main() -> None:
    parent = Parent()
    try:
        write_history(parent)
    except (sqlite3.Error, OSError, InputError) as error:
        parent.tell({"problem": _with_fix(error)})


def _with_fix(error: Exception) -> str:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
        return "it is damaged. Move it away, and a new one is begun"
    if isinstance(error, OSError) or code in (sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY):
        return "it cannot be opened for writing. Check history.path and its permissions"
    return str(error)


if __name__ == "__main__":
    main()
