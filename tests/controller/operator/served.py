"""A site that runs on the wall clock against served devices, with its page on a free port."""

import socket
import subprocess
import time
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path

import httpx
import yaml

from tests.bench import GRIDBEAT, GRIDBEAT_HIL, descendants, truth_of, wait_for, write_yaml

SITE_NAME = "=1+1 <i id='mine'>\"A/#\"</i>"
UNIT_NAME = '=cmd|"x" <b id="mine">+/#{{7}}</b>'


def free_port():
    with closing(socket.create_server(("127.0.0.1", 0))) as listener:
        return listener.getsockname()[1]


def site_of(period_ms=250, **more):
    """1500 kW and 4000 kWh on one patient link. A signal of 0.2 asks for 200 kW."""

    def unit(power_kw, energy_kwh, unit_id):
        converter = {"link": "lan", "unit": unit_id, "profile": "sunspec-der"}
        return {
            "kind": "lithium",
            "power_kw": power_kw,
            "energy_kwh": energy_kwh,
            "converter": converter,
        }

    signal = {"link": "lan", "unit": 4, "profile": "agc-gateway"}
    return {
        "name": SITE_NAME,
        "timezone": "Asia/Kolkata",
        "tick": {"period_ms": period_ms, "deadline_ms": period_ms},
        "links": {"lan": {"tcp": "127.0.0.1:5020", "timeout_ms": 2000}},
        "storage": {"battery": unit(1000, 3000, 1), UNIT_NAME: unit(500, 1000, 2)},
        "meter": {"link": "lan", "unit": 3, "profile": "sunspec-meter"},
        "services": {
            "regulation": {"capacity_kw": 1000, "soc_control": "follow", "signal": signal}
        },
        "safety": {"stale_s": 20},
        "history": {"flush_s": 1},
        **more,
    }


class Served:
    def __init__(self, stack, folder, operator=(), site=(), **scenario):
        self._stack = stack
        operator = {"http": "127.0.0.1:0", "requests_per_s": 10_000, **dict(operator)}
        write_yaml(folder / "own.yaml", site_of(**dict(site)))
        scenario = {"traces": {"regulation": {"constant": 0.2}}, **scenario}
        write_yaml(folder / "scenario.yaml", {"site": "own.yaml", **scenario})
        self.file = folder / "out/site.yaml"
        self.bench = self.spawn(
            *GRIDBEAT_HIL, "serve", folder / "scenario.yaml", "--out", self.file.parent
        )
        wait_for(lambda: self.file.exists() or self.bench.poll() is not None)
        self.started_utc_s = self.file.stat().st_mtime
        with self.file.open("a") as file:
            file.write(yaml.safe_dump({"operator": operator}))
        self.client = stack.enter_context(httpx.Client(trust_env=False, timeout=30))

    def spawn(self, *command, **options):
        options = {"stdout": subprocess.DEVNULL} | options
        return self._stack.enter_context(process_of(*command, **options))

    def run(self, **options):
        with self.file.with_name("log.txt").open("w") as log:
            self.controller = self.spawn(*GRIDBEAT, "run", self.file, stderr=log, **options)
        return self

    def ready(self, state="running"):
        wait_for(self.file.with_name("history.address").exists)
        self.wait_for(lambda status: status["state"] == state)
        return self

    @property
    def url(self):
        return self.file.with_name("history.address").read_text()

    @property
    def token(self):
        return self.file.with_name("history.token").read_text().strip()

    @property
    def log(self):
        return self.file.with_name("log.txt").read_text()

    @property
    def operator_process(self):
        for process in descendants(self.controller.pid):
            if b"operator.process" in Path(f"/proc/{process}/cmdline").read_bytes():
                return process
        return None

    def get(self, path, **query):
        return self.client.get(self.url + path, params=query)

    def post(self, name, body=None, **options):
        headers = {"Authorization": f"Bearer {self.token}"} | options.pop("headers", {})
        return self.client.post(f"{self.url}/api/{name}", json=body, headers=headers, **options)

    def command(self, name, body=None, **query):
        response = self.post(name, body, params=query)
        assert response.is_success, response.text
        return response.json()

    def status(self):
        return self.get("/api/status").json()

    def wait_for(self, condition):
        def holds():
            time.sleep(0.1)
            try:
                status = self.status()
            except (httpx.TransportError, FileNotFoundError):
                return None
            return not status["stale"] and condition(status) and status

        return wait_for(holds)

    def wait_for_kw(self, power_kw):
        """Until the converters measure it."""

        def delivers(status):
            measured_kw = status["power"]["storage_kw"]
            return measured_kw is not None and abs(measured_kw - power_kw) < 2

        return self.wait_for(delivers)

    def wait_ticks(self, count):
        first = self.status()["tick"]["ticks"]
        return self.wait_for(lambda status: status["tick"]["ticks"] >= first + count)

    def events(self, kind):
        return [e["message"] for e in self.get("/api/events").json() if e["kind"] == kind]

    def reset(self):
        """A stop ends every setpoint."""
        status = self.status()
        if status["overrides"] or status["summary"] != "All is well.":
            self.command("signal", {"signal": None})
            self.command("stop")
            self.command("resume")
        self.wait_for(lambda status: all(unit["in_service"] for unit in status["units"]))

    def truth_kw(self):
        """Ends the run. The plant's true power, by the time at which each tick starts."""
        self.controller.terminate()
        self.controller.wait()
        power_kw = truth_of(self.bench, self.file).response_kw
        return power_kw.set_axis(power_kw.index + self.started_utc_s)


@contextmanager
def process_of(*command, **options):
    with subprocess.Popen(list(map(str, command)), **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(20)
            except subprocess.TimeoutExpired:
                process.kill()


@contextmanager
def served(folder, **settings):
    with ExitStack() as stack:
        yield Served(stack, folder, **settings)
