"""The operator process may fail in any way, and the tick goes on."""

import csv
import os
import shutil
import signal
import socket
import sqlite3
import ssl
import subprocess
from contextlib import closing

import httpx
import pytest

from tests.bench import gridbeat, is_running, wait_for
from tests.controller.operator.served import served


def test_a_port_in_use_a_frozen_tick_and_a_kill_lose_no_tick(tmp_path):
    squatter = socket.create_server(("127.0.0.1", 0))
    address = f"127.0.0.1:{squatter.getsockname()[1]}"
    with closing(squatter), served(tmp_path, operator={"http": address}) as site:
        assert "it is not running" in gridbeat("status", site.file).stderr
        site.run()
        wait_for(lambda: "it is in use" in site.log and "A unit is in service" in site.log)
        unserved = gridbeat("status", site.file)
        assert (unserved.returncode, "its page is not served" in unserved.stderr) == (1, True)
        squatter.close()
        site.ready().wait_for(lambda status: not status["alarms"])

        site.command("setpoint", {"power_kw": -400, "for_s": 600})
        token, killed = site.token, site.operator_process
        os.kill(killed, signal.SIGKILL)
        wait_for(lambda: "operator: process-cleared" in site.log)
        site.wait_for(lambda status: not status["alarms"])
        site.wait_for_kw(-400)
        assert site.token == token
        assert site.wait_ticks(2) and site.events("process-cleared") == ["It runs again."]
        assert site.events("process") == [
            "The operator process has died. Control goes on, and it is started again."
        ]

        site.controller.send_signal(signal.SIGSTOP)
        try:
            wait_for(lambda: site.get("/healthz").status_code == 503)
            assert (site.status()["stale"], site.status()["verdict"]) == (True, "bad")
            assert "gridbeat_storage_watts" not in site.get("/metrics").text
            assert site.post("setpoint", {"power_kw": 1}).status_code == 409
            assert site.post("stop").status_code == 202
        finally:
            site.controller.send_signal(signal.SIGCONT)
        site.ready("stopped").wait_ticks(8)

        orphan = site.operator_process
        site.controller.kill()
        wait_for(lambda: not is_running(orphan))
        with closing(sqlite3.connect(site.file.with_name("history.sqlite"))) as database:
            numbers = [row[0] for row in database.execute("SELECT number FROM ticks ORDER BY id")]
        assert numbers == list(range(len(numbers)))
        events = csv.DictReader(gridbeat("export", site.file, "--events").stdout.splitlines())
        assert [e["kind"] for e in events if e["level"] == "alarm"] == [
            "http",
            "process",
            "stopped",
        ]


def test_tls_with_the_token_from_the_environment(tmp_path):
    if shutil.which("openssl") is None:
        pytest.skip("openssl is not on PATH")
    certificate, key, token = tmp_path / "site.pem", tmp_path / "site.key", "from-the-environment"
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=site"
    names = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", certificate]
    tls = {"certificate": str(certificate), "key": str(key)}
    with served(tmp_path, operator={"tls": tls}) as site:
        site.run(env=os.environ | {"GRIDBEAT_TOKEN": token})
        wait_for(lambda: "Check operator.tls" in site.log)
        subprocess.run([*make.split(), *names], check=True, capture_output=True)
        context = ssl.create_default_context(cafile=certificate)
        with httpx.Client(verify=context, trust_env=False, timeout=30) as site.client:
            site.ready()
            bearer = {"Authorization": f"Bearer {token}"}
            assert site.url.startswith("https://")
            assert site.client.post(f"{site.url}/api/stop", headers=bearer).is_success

        assert "Stopped." in gridbeat("status", site.file).stdout
        assert token not in site.log
        assert not site.file.with_name("history.token").exists()
