"""MQTT through a real Mosquitto."""

import json
import os
import shutil
import signal
import socket
import subprocess
import time
from contextlib import ExitStack, closing, suppress
from datetime import UTC, datetime

import jinja2
import pytest
from paho.mqtt.client import CallbackAPIVersion, Client, MQTTv5

from controller.operator.mqtt.topics import slug
from tests.bench import wait_for
from tests.controller.operator.served import SITE_NAME, UNIT_NAME, free_port, process_of, served

pytestmark = pytest.mark.xdist_group("mqtt")

ROOT = f"gridbeat/{slug(SITE_NAME)}"
PASSWORD = "a password for this test"


class Broker:
    """It lets in only the user `site`."""

    def __init__(self, folder):
        self.program = shutil.which("mosquitto", path=f"{os.environ['PATH']}:/usr/sbin")
        if self.program is None:
            pytest.skip("mosquitto is not installed")
        self.port, self.stack, self.messages = free_port(), ExitStack(), []
        users, self.config = folder / "users", folder / "mosquitto.conf"
        subprocess.run(["mosquitto_passwd", "-c", "-b", users, "site", PASSWORD], check=True)
        stay = "user root\n" * (os.geteuid() == 0)
        self.config.write_text(f"{stay}listener {self.port} 127.0.0.1\npassword_file {users}\n")

    def start(self):
        self.stack.enter_context(
            process_of(self.program, "-c", self.config, stderr=subprocess.DEVNULL)
        )
        wait_for(self._listens)
        self.client, subscribed = Client(CallbackAPIVersion.VERSION2, protocol=MQTTv5), []
        self.client.username_pw_set("site", PASSWORD)
        self.client.on_message = lambda _c, _u, m: self.messages.append(
            (m.topic, m.payload.decode())
        )
        self.client.on_subscribe = lambda *_: subscribed.append(True)
        self.client.connect("127.0.0.1", self.port)
        self.client.subscribe("#", 1)
        self.client.loop_start()
        self.stack.callback(self.client.loop_stop)
        self.stack.callback(self.client.disconnect)
        wait_for(lambda: subscribed)
        return self

    def close(self):
        self.stack.close()

    def _listens(self):
        with suppress(OSError), socket.create_connection(("127.0.0.1", self.port)):
            return True

    def payloads(self, leaf):
        return [payload for topic, payload in self.messages if topic == f"{ROOT}/{leaf}"]

    def command(self, name, payload, **options):
        """Returns the reply."""
        count = len(self.payloads("reply"))
        text = payload if isinstance(payload, str) else json.dumps({"time": time.time()} | payload)
        self.client.publish(f"{ROOT}/command/{name}", text, 1, **options)
        return json.loads(wait_for(lambda: self.payloads("reply")[count:])[0])


@pytest.fixture(scope="module")
def broker(tmp_path_factory):
    with closing(Broker(tmp_path_factory.mktemp("broker"))) as broker:
        yield broker.start()


@pytest.fixture(scope="module")
def running(broker, tmp_path_factory):
    folder = tmp_path_factory.mktemp("mqtt")
    (folder / "password").write_text(f"{PASSWORD}\n")
    mqtt = {
        "broker": f"127.0.0.1:{broker.port}",
        "username": "site",
        "password_file": "../password",
    }
    mqtt |= {"commands": True, "every_s": 0.5, "command_age_s": 300}
    left_behind = json.dumps({"time": time.time()})
    broker.client.publish(f"{ROOT}/command/stop", left_behind, 1, retain=True).wait_for_publish()
    with served(folder, operator={"mqtt": mqtt}) as site:
        site.run().ready()
        wait_for(lambda: "online" in broker.payloads("availability"))
        assert site.wait_ticks(3)["state"] == "running", "a retained command was obeyed"
        yield site


@pytest.fixture
def site(running):
    running.reset()
    return running


def test_telemetry_events_and_discovery_fit_together(site, broker):
    site.wait_for_kw(200)
    count = len(broker.payloads("status"))
    wait_for(lambda: len(broker.payloads("status")) > count + 1)
    latest = dict(broker.messages)
    configs = [
        json.loads(text) for topic, text in latest.items() if topic.startswith("homeassistant/")
    ]
    shown = {
        config["name"]: jinja2.Template(config["value_template"]).render(
            value_json=json.loads(latest[config["state_topic"]])
        )
        for config in configs
        if "state_topic" in config
    }

    assert (shown["State"], shown["Alarm"], shown["Asked power"]) == ("running", "OFF", "200.0")
    assert float(shown[f"{UNIT_NAME} SoC"]) == pytest.approx(50, abs=1)
    assert {config["device"]["name"] for config in configs} == {SITE_NAME}
    assert len({config["unique_id"] for config in configs}) == len(configs)
    units = [topic for topic in latest if "/units/" in topic]
    assert [len(topic.split("/")) for topic in units] == [4, 4]
    assert not set("".join(latest)) & set("+#<>\"'= {")
    assert "running" in [json.loads(event)["kind"] for event in broker.payloads("event")]


def test_names_that_differ_keep_topics_that_differ():
    names = ["a/b", "a+b", "a#b", "a_b", "电池", "超容"]
    assert len({slug(name) for name in names}) == len(names)
    assert slug("battery-1") == "battery-1"


def test_commands_move_the_plant_and_home_assistants_button_stops_it(site, broker):
    reply = broker.command("setpoint", {"power_kw": -120, "id": 7})
    site.wait_for_kw(-120)
    button = next(json.loads(text) for topic, text in broker.messages if "/stop/config" in topic)
    pressed = jinja2.Template(button["command_template"]).render(now=lambda: datetime.now(UTC))

    assert reply == {"command": "setpoint", "id": 7, "taken": True, "reason": None}
    assert button["command_topic"] == f"{ROOT}/command/stop"
    assert broker.command("stop", pressed)["taken"]
    assert "an MQTT client" in site.wait_for_kw(0)["alarms"][0]["message"]
    assert broker.command("resume", {})["taken"]
    site.wait_for_kw(200)


def test_retained_old_and_bad_commands_are_ignored(site, broker):
    for name, payload, options, reason in (
        ("stop", {}, {"retain": True}, "retained"),
        ("stop", {"time": time.time() - 400}, {}, "s old"),
        ("stop", {"time": time.time() + 4000}, {}, "s ahead"),
        ("stop", "{}", {}, "time: Say when"),
        ("stop", '{"time": NaN}', {}, "time: Say when"),
        ("stop", "[" * 50_000, {}, "JSON object"),
        ("setpoint", {"power_kw": float("nan")}, {}, "power_kw: "),
        ("setpoint", {"power_kw": 2000}, {}, "±1500"),
        ("take-out", {"unit": "battery"}, {}, "no such command"),
    ):
        reply = broker.command(name, payload, **options)
        assert not reply["taken"]
        assert reason in reply["reason"]

    assert site.wait_ticks(2)["summary"] == "All is well."


def test_it_reconnects_and_delivers_the_events_that_waited(site, broker):
    broker.close()
    alarm = site.wait_for(lambda status: status["alarms"])["alarms"][0]
    site.command("setpoint", {"power_kw": 77})
    os.kill(site.operator_process, signal.SIGSTOP)  # until we listen again
    broker.start()
    os.kill(site.operator_process, signal.SIGCONT)

    assert (alarm["source"], alarm["kind"]) == ("operator", "mqtt")
    wait_for(lambda: any("77 kW" in event for event in broker.payloads("event")))
    site.wait_for(lambda status: not status["alarms"])


def test_its_death_and_its_end_are_told_and_the_password_is_in_no_file(site, broker):
    def becomes(word):
        wait_for(lambda: broker.payloads("availability")[-1] == word)

    os.kill(site.operator_process, signal.SIGKILL)
    becomes("offline")
    becomes("online")
    site.controller.terminate()
    assert site.controller.wait() == 0
    becomes("offline")

    assert "Traceback" not in site.log
    assert not any(PASSWORD.encode() in path.read_bytes() for path in site.file.parent.iterdir())
