"""Ordinary mistakes of a first afternoon."""

import json
import sqlite3
from contextlib import closing

import pytest
import yaml

from controller.control.state import Kept, UnitKept
from controller.control.step import Controller
from controller.errors import InputError
from controller.site.advice.site import warnings
from controller.site.installation import load_site
from firmware_bridge.profile import BUNDLED_PROFILES
from tests.bench import GRIDBEAT, gridbeat, wait_for, write_yaml

PROFILE = """version: 1
role: converter
points:
  power_kw: {address: 100, table: input, type: s32, scale: 0.001}
  soc: {address: 102, table: input, scale: 0.001}
  setpoint_kw: {address: 200, type: s16, scale: 0.1, access: read-write}
  revert_s: {address: 201, access: read-write}
actions:
  arm: {revert_s: revert_s}
"""


@pytest.fixture
def site_file(tmp_path):
    def write(profile=PROFILE, **keys):
        (tmp_path / "own.yaml").write_text(profile)
        converter = {"link": "bus", "unit": 1, "profile": "own.yaml"}
        battery = {"kind": "lithium", "power_kw": 100, "energy_kwh": 200, "converter": converter}
        site = {
            "links": {"bus": {"serial": str(tmp_path / "absent")}},
            "storage": {"battery": battery},
            "operator": {"http": "off"},
        }
        return write_yaml(tmp_path / "site.yaml", site | keys)

    return write


def warned(path):
    return [text for text in warnings(path, load_site(path)) if "Not tried" not in text]


@pytest.mark.parametrize(
    ("right", "wrong", "warning"),
    [
        ("type: s16", "type: u16", "only 0 to 6553.5 kW in points.setpoint_kw, not ±100"),
        ("scale: 0.1", "scale: 0.001", "only -32.768 to 32.767 kW"),
        ("arm: {revert_s: revert_s}", "arm: {}", "a revert timer that no action sets"),
    ],
)
def test_check_warns_of_a_profile_that_would_fall_short(site_file, right, wrong, warning):
    assert warned(site_file()) == []
    (found,) = warned(site_file(PROFILE.replace(right, wrong)))
    assert warning in found


@pytest.mark.parametrize("name", ["sunspec-der", "sunspec-storage", "supercap-converter"])
def test_bundled_converters_draw_no_such_warning(site_file, name):
    path = site_file((BUNDLED_PROFILES / f"{name}.yaml").read_text())
    text = path.read_text().replace("lithium", "supercapacitor")
    path.write_text(text)

    assert [found for found in warned(path) if "only" in found or "no action" in found] == []


def test_a_point_inside_another_is_refused(site_file):
    with pytest.raises(InputError, match=r"points\.soc lies inside points\.power_kw"):
        load_site(site_file(PROFILE.replace("102", "101")))


@pytest.mark.parametrize("place", [".", "own.yaml/history.sqlite"])
def test_check_warns_of_a_history_that_cannot_be_written(site_file, place):
    (found,) = warned(site_file(history={"path": place}))
    assert "cannot write the history" in found


def test_probe_fails_on_a_map_that_finds_no_values(serve, tmp_path):
    _, served = serve()
    site = yaml.safe_load(served.read_text())
    (served.parent / "own.yaml").write_text(PROFILE)
    site["storage"]["battery"]["converter"]["profile"] = "own.yaml"

    done = gridbeat("probe", write_yaml(served.parent / "wrong.yaml", site), "--json")

    assert done.returncode == 1
    assert "gives no power_kw" in json.loads(done.stdout)["devices"]["battery.converter"]["problem"]


def test_another_programs_database_is_refused_and_kept(site_file, tmp_path):
    theirs = tmp_path / "theirs.sqlite"
    with closing(sqlite3.connect(theirs)) as database:
        database.execute("CREATE TABLE readings (kw REAL)")
    before = theirs.read_bytes()

    done = gridbeat("run", site_file(history={"path": theirs.name}))

    assert (done.returncode, theirs.read_bytes()) == (2, before)
    assert "not a history of gridbeat" in done.stderr


def test_a_damaged_history_is_begun_anew_once_it_is_moved(site_file, spawn, tmp_path):
    history, log = tmp_path / "history.sqlite", tmp_path / "log"
    history.write_bytes(b"not a database" * 500)
    path = site_file(history={"path": history.name, "flush_s": 1}, tick={"period_ms": 500})
    with log.open("w") as output:
        spawn(GRIDBEAT, "run", path, stdout=output, stderr=output)
    wait_for(lambda: "it is damaged. Move it away" in log.read_text())

    history.rename(tmp_path / "damaged")

    wait_for(lambda: "It is written again" in log.read_text())


def test_a_unit_that_is_left_out_keeps_its_latch_and_counters(site_file):
    away = UnitKept(latch_reason="It kept tripping.", charged_kwh=7.0)

    state = Controller(load_site(site_file()).site).start(Kept(units={"spare": away}))

    assert list(state.kept.units.items()) == [("battery", UnitKept()), ("spare", away)]
