"""REST, the metrics and `gridbeat status`, against one running site."""

import csv
import json
import socket
import stat
import subprocess
import sys
from contextlib import ExitStack
from datetime import datetime, timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.bench import gridbeat
from tests.controller.operator.served import SITE_NAME, UNIT_NAME, served

pytestmark = pytest.mark.xdist_group("api")


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    traces = {"regulation": {"constant": 0.2}, "load": {"constant": 500}}
    with served(tmp_path_factory.mktemp("api"), traces=traces) as site:
        yield site.run().ready()


@pytest.fixture
def site(running):
    running.reset()
    return running


def test_the_status_shows_what_the_plant_does(site):
    site.wait_for_kw(200)
    status = site.wait_ticks(6)

    assert (status["site"], status["verdict"], status["alarms"]) == (SITE_NAME, "good", [])
    assert status["time"].endswith("+05:30")
    assert status["power"]["asked_kw"] == 200
    assert status["power"]["grid_kw"] == pytest.approx(500 - 200, abs=10)
    assert status["power"]["load_kw"] == pytest.approx(500, abs=10)
    assert [unit["name"] for unit in status["units"]] == ["battery", UNIT_NAME]
    assert [unit["soc"] for unit in status["units"]] == pytest.approx([0.5, 0.5], abs=0.01)
    assert [unit["discharge_limit_kw"] for unit in status["units"]] == [1000, 500]
    assert [(link["name"], len(link["devices"])) for link in status["links"]] == [("lan", 4)]
    assert site.get("/healthz").json() == {"healthy": True}


def test_the_command_line_prints_the_same_status(site):
    site.wait_for_kw(200)
    document = json.loads(gridbeat("status", site.file, "--json").stdout)
    text = gridbeat("status", site.file)

    assert document.keys() == site.status().keys()
    assert (document["site"], document["power"]["asked_kw"]) == (SITE_NAME, 200)
    assert text.returncode == 0
    assert "Running. All is well." in text.stdout
    assert f"{UNIT_NAME}: in service" in text.stdout


def test_stop_holds_zero_until_resumed_and_is_recorded_with_its_source(site):
    site.wait_for_kw(200)

    site.command("stop")
    stopped = site.wait_for_kw(0)
    refused = site.post("setpoint", {"power_kw": 100})
    site.command("acknowledge", {"source": "site", "kind": "stopped"}, manual="true")
    seen = site.wait_ticks(1)

    assert (stopped["state"], stopped["verdict"]) == ("stopped", "bad")
    assert site.events("stop")[-1] == "Asked for by an API client at 127.0.0.1."
    assert (refused.status_code, refused.json()["detail"]) == (
        409,
        "The site is stopped. Resume it first.",
    )
    assert [alarm["acknowledged_by"] for alarm in seen["alarms"]] == ["an operator at 127.0.0.1"]
    site.command("resume")
    assert site.wait_for_kw(200)["alarms"] == []


def test_a_manual_setpoint_outranks_the_api_and_both_end(site):
    site.command("setpoint", {"power_kw": -300, "for_s": 600})
    site.wait_for_kw(-300)
    site.command("setpoint", {"power_kw": 450, "for_s": 600}, manual="true")
    site.command("setpoint", {"power_kw": -250, "for_s": 600})
    overrides = site.wait_for_kw(450)["overrides"]

    assert {each["value"]: each["in_force"] for each in overrides} == {450: True, -250: False}
    site.command("setpoint", {"power_kw": None}, manual="true")
    site.wait_for_kw(-250)
    site.command("setpoint", {"power_kw": -250, "for_s": 0.5})
    assert site.wait_for_kw(200)["overrides"] == []


def test_the_others_take_over_from_a_unit_that_is_taken_out_within_their_limits(site):
    site.command("take-out", {"unit": "battery"})
    site.command("setpoint", {"power_kw": 900})
    status = site.wait_for(lambda status: (status["units"][1]["power_kw"] or 0) > 499)

    assert [unit["setpoint_kw"] for unit in status["units"]] == [0, 500]
    assert status["summary"].startswith("Units in service: 1 of 2.")
    site.command("resume", {"unit": "battery"})
    site.wait_for_kw(900)


def test_a_pushed_signal_and_an_award_scale_regulation(site):
    site.command("capacity", {"power_kw": 400, "for_s": 600})
    site.wait_for_kw(0.2 * 400)
    site.command("signal", {"signal": -0.5})
    site.wait_for_kw(-0.5 * 400)

    (award,) = site.get("/api/plan").json()["bids"]
    assert (award["product"], award["power_kw"], award["state"]) == ("regulation", 400, "accepted")
    site.command("capacity", {"power_kw": 1000, "for_s": 3600})


@pytest.mark.parametrize(
    "authorization", ["", "Bearer", "Bearer wrong", "Basic TOKEN", "Bearer TOKENx"]
)
def test_a_write_without_the_token_gets_401_and_changes_nothing(site, authorization):
    headers = {"Authorization": authorization.replace("TOKEN", site.token)}
    for name, body in (
        ("stop", None),
        ("setpoint", {"power_kw": 5}),
        ("take-out", {"unit": "battery"}),
    ):
        response = site.post(name, body, headers=headers)
        assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")

    assert site.wait_ticks(2)["summary"] == "All is well."


@pytest.mark.parametrize(
    ("name", "body", "status", "reason"),
    [
        ("setpoint", '{"power_kw": NaN}', 422, "power_kw: "),
        ("setpoint", '{"power_kw": -Infinity}', 422, "power_kw: "),
        ("setpoint", '{"power_kw": 1e999}', 422, "power_kw: "),
        ("setpoint", '{"power_kw": 1501}', 422, "power_kw: Keep it within ±1500"),
        ("setpoint", '{"power_kw": true}', 422, "power_kw: "),
        ("setpoint", '{"power_kw": 1, "for_s": NaN}', 422, "for_s: "),
        ("setpoint", '{"power_kw": 1, "for_s": 0}', 422, "for_s: "),
        ("setpoint", '{"power_kw": 1, "for_s": 14401}', 422, "for_s: Set it to at most 14400"),
        ("setpoint", '{"power_kw": 1, "for": 5}', 422, "for: There is no such field."),
        ("setpoint", '{"power_kw": ', 422, "not valid JSON"),
        ("setpoint", " " * 70_000, 413, "at most 65536 bytes"),
        ("signal", '{"signal": 1.01}', 422, "signal: "),
        ("capacity", '{"power_kw": 1001}', 422, "at most 1000"),
        ("capacity", '{"power_kw": 1, "service": "frequency"}', 422, "service: Use regulation."),
        ("capacity", '{"power_kw": 1, "start": "1999-01-01"}', 422, "start: "),
        ("resume?unit=battery", "", 422, "unit: There is no such option."),
        ("take-out", '{"unit": "nobody"}', 422, "unit: Use battery or"),
        ("acknowledge", '{"source": "site", "kind": "fire"}', 409, "No such alarm"),
        (
            "series",
            '{"feed": "load", "start": "2030-01-01", "step_s": 60, "values": [1]}',
            409,
            "no planner",
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_command_gets_a_reason(site, name, body, status, reason):
    response = site.post(name, content=body)

    assert response.status_code == status
    assert reason in response.json()["detail"]
    assert site.status()["overrides"] == []


def test_history_events_and_csv_cover_the_range_and_keep_names_as_text(site):
    site.wait_for_kw(200)
    now = datetime.fromisoformat(site.wait_ticks(8)["time"])
    span = {"from": (now - timedelta(seconds=1.6)).isoformat(), "to": now.isoformat()}

    history = site.get("/api/history", **span).json()
    header, *rows = csv.reader(site.get("/api/history.csv", **span).text.splitlines())

    assert 1 <= len(history["time"]) <= 7
    assert [row[0] for row in rows] == history["time"] == sorted(set(history["time"]))
    assert set(history["asked_kw"]) == {200}
    assert history["units"][1]["name"] == UNIT_NAME
    assert f"'{UNIT_NAME}_soc" in header
    assert site.get("/api/history", last="1d", points=100).json()["step_s"] == 1800
    assert len(site.get("/api/events", limit=3).json()) == 3


@pytest.mark.parametrize(
    ("path", "query", "reason"),
    [
        ("history", {"from": "2000-01-01"}, "at most 400 days"),
        ("history", {"from": "yesterday"}, "year first"),
        ("history", {"from": "2199-01-01"}, "before"),
        ("history", {"last": "nan"}, "duration"),
        ("history", {"points": 10**6}, "points: "),
        ("history.csv", {"last": "30d", "every": "1s"}, "at least 60s"),
        ("history", {"start": "2030-01-01"}, "start: There is no such option. Use from, to"),
        ("history", {"from": "2030-01-01T08:00 01:00", "to": "1893481200"}, "before"),  # the same
        ("events", {"limit": 0}, "limit: "),
    ],
)
def test_a_range_is_bounded(running, path, query, reason):
    response = running.get(f"/api/{path}", **query)

    assert response.status_code == 422
    assert reason in response.json()["detail"]


def test_metrics_parse_and_keep_names_as_text(site):
    site.wait_for_kw(200)
    families = text_string_to_metric_families(site.get("/metrics").text)
    samples = [sample for family in families for sample in family.samples]

    def values(name, label="site"):
        return {s.labels[label]: s.value for s in samples if s.name == f"gridbeat_{name}"}

    assert values("asked_watts") == {SITE_NAME: 200_000}
    assert values("unit_discharge_limit_watts", "unit") == {"battery": 1e6, UNIT_NAME: 5e5}
    assert [state for state, on in values("state", "state").items() if on] == ["running"]
    assert values("ticks_total")[SITE_NAME] > 0


def test_idle_connections_cannot_keep_a_stop_out(site):
    port = int(site.url.rpartition(":")[2])
    with ExitStack() as stack:
        idle = [
            stack.enter_context(socket.create_connection(("127.0.0.1", port), 30))
            for _ in range(520)
        ]

        assert idle[0].recv(1) == b""
        site.command("stop")
        site.wait_for_kw(0)


def test_schemathesis_finds_no_server_error(site, tmp_path):
    pytest.importorskip("schemathesis", reason="schemathesis is not installed")
    command = [sys.executable, "-c", "from schemathesis.cli import schemathesis as s; s()", "run"]
    command += [f"{site.url}/openapi.json", "-H", f"Authorization: Bearer {site.token}"]
    command += ["--checks=not_a_server_error,response_schema_conformance,content_type_conformance"]
    command += ["--phases=fuzzing", "--max-examples=12", "--seed=1", "--no-color"]

    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)

    assert done.returncode == 0, done.stdout[-4000:]
    assert "Tested: 16" in done.stdout
    assert "Traceback" not in site.log


def test_only_its_owner_reads_the_token_and_nothing_else_holds_it(running):
    running.command("stop")
    folder = running.file.parent
    others = [path for path in folder.iterdir() if path.suffix != ".token"]

    assert stat.S_IMODE((folder / "history.token").stat().st_mode) == 0o600
    assert {"log.txt", "history.sqlite"} <= {path.name for path in others}
    assert not any(running.token.encode() in path.read_bytes() for path in others)
    assert json.loads(gridbeat("replay", running.file, "--json").stdout)["matches"]
