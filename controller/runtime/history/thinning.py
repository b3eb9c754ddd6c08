"""Keeping the history within its size. Freed pages are used again, so the file stops growing."""

import sqlite3

from controller.runtime.history.store import keep, recall

_THINNED_STEP_S = 60
_FULL_SHARE = 0.85  # of the limit; the rest is for the next batch and the write-ahead log
_PASS_SHARE = 0.05  # of the ticks


def keep_within(database: sqlite3.Connection, limit_bytes: float) -> None:
    """Thins the oldest whole ticks to one a minute. Once half are thinned, drops the oldest."""
    while _used_bytes(database) > _FULL_SHARE * limit_bytes:
        thinned_to = recall(database, "thinned_to", 0)
        count, thinned = database.execute(
            "SELECT count(*), total(id <= ?) FROM ticks", [thinned_to]
        ).fetchone()
        if count < 2:
            return
        share = max(1, int(_PASS_SHARE * count))
        with database:
            if thinned < count / 2:
                _thin(database, thinned_to, _id_after(database, thinned_to, share))
            else:
                _drop(database, _id_after(database, 0, share))


def _thin(database: sqlite3.Connection, after: int, last: int) -> None:
    run, number = database.execute("SELECT run, number FROM ticks WHERE id = ?", [last]).fetchone()
    database.execute("DELETE FROM checkpoints WHERE (run, number) < (?, ?)", (run, number))
    database.execute(
        """DELETE FROM ticks WHERE id > :after AND id <= :last AND id NOT IN (
               SELECT min(id) FROM ticks WHERE id > :after AND id <= :last
               GROUP BY run, CAST(utc_s / :step AS INTEGER))""",
        {"after": after, "last": last, "step": _THINNED_STEP_S},
    )
    keep(database, "thinned_to", last)


def _drop(database: sqlite3.Connection, last: int) -> None:
    database.execute("DELETE FROM ticks WHERE id <= ?", [last])
    database.execute("DELETE FROM events WHERE tick <= ?", [last])
    for table, column in (("checkpoints", "run"), ("runs", "id")):
        database.execute(f"DELETE FROM {table} WHERE {column} < (SELECT min(run) FROM ticks)")


def _id_after(database: sqlite3.Connection, after: int, count: int) -> int:
    query = "SELECT max(id) FROM (SELECT id FROM ticks WHERE id > ? ORDER BY id LIMIT ?)"
    return int(database.execute(query, (after, count)).fetchone()[0])


def _used_bytes(database: sqlite3.Connection) -> int:
    pages, free, size = (
        int(database.execute(f"PRAGMA {name}").fetchone()[0])
        for name in ("page_count", "freelist_count", "page_size")
    )
    return (pages - free) * size
