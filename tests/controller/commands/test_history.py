"""`export` and `replay` on the history of a bench run that outgrew its size limit."""

import shutil
import sqlite3
from contextlib import closing
from datetime import datetime
from itertools import pairwise

import pytest

from tests.bench import gridbeat, play, ticks_in_history

pytestmark = pytest.mark.xdist_group("history")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return play(
        tmp_path_factory.mktemp("history"),
        begin="2024-03-01T12:00Z",
        duration="40min",
        site={"history": {"max_mb": 1}},
    )


@pytest.fixture
def changed(run, tmp_path):
    def site_file_after(sql):
        shutil.copytree(run.folder, tmp_path / "copy")
        with closing(sqlite3.connect(tmp_path / "copy/history.sqlite")) as database, database:
            database.execute(sql)
        return tmp_path / "copy/site.yaml"

    return site_file_after


def test_old_ticks_are_thinned_to_keep_the_size_and_the_rest_replays(run):
    rows = ticks_in_history(run.folder / "site.yaml")

    assert sum(file.stat().st_size for file in run.folder.glob("history.sqlite*")) < 1e6
    times_s = [datetime.fromisoformat(row["time"]).timestamp() for row in rows]
    steps_s = [later - earlier for earlier, later in pairwise(times_s)]
    assert rows[0]["time"] == "2024-03-01T07:00:00.000-05:00"
    assert max(steps_s) <= 60
    assert sum(steps_s[:10]) > 200
    assert set(steps_s[-150:]) == {2}
    assert gridbeat("replay", run.folder / "site.yaml").returncode == 0


def test_export_takes_a_range_in_the_sites_zone_and_a_step(run):
    options = "--from", "2024-03-01 07:36", "--to", "2024-03-01T12:39Z", "--every", "1min"

    rows = ticks_in_history(run.folder / "site.yaml", *options)

    assert [row["time"][11:19] for row in rows] == ["07:36:00", "07:37:00", "07:38:00"]
    assert float(rows[0]["battery_soc"]) == pytest.approx(run.series.battery_soc[2158], abs=0.002)


def test_replay_exits_1_on_a_decision_that_differs(changed):
    site_file = changed(
        "UPDATE ticks SET decision = json_set(decision, '$.setpoints_kw[0]', 1234.5) "
        "WHERE number = 1150"
    )

    done = gridbeat("replay", site_file)

    assert done.returncode == 1
    assert "at 2024-03-01 07:38:20" in done.stdout


def test_a_history_from_a_later_release_is_refused_and_kept(changed):
    site_file = changed("PRAGMA user_version = 99")

    for command in ("export", "run"):
        done = gridbeat(command, site_file)
        assert done.returncode == 2
        assert "this history has format 99" in done.stderr
