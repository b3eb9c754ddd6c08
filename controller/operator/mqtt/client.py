"""The connection to the broker. paho's thread keeps it; all else runs in the event loop."""

import asyncio
import json
import os
import secrets
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage, MQTTv5
from paho.mqtt.enums import CallbackAPIVersion
from paho.mqtt.packettypes import PacketTypes
from paho.mqtt.properties import Properties
from paho.mqtt.reasoncodes import ReasonCode
from paho.mqtt.subscribeoptions import SubscribeOptions

from controller.control.journal import Event
from controller.control.overrides import Rank
from controller.operator.gate import Sender
from controller.operator.mqtt.commands import fields_of, request_of
from controller.operator.mqtt.discovery import discovery_messages
from controller.operator.mqtt.topics import Topics, slug
from controller.operator.refusal import Refusal
from controller.operator.station import RETRY_S, Station
from controller.operator.status import timed_event
from controller.site.operator import Address, MqttSettings
from controller.text import as_utf8, printable

PASSWORD_VARIABLE = "GRIDBEAT_MQTT_PASSWORD"
MOST_QUEUED = 1000  # events that wait for the broker; the history has them all
_MOST_COMMAND_BYTES = 65_536
_MOST_UNREAD = 16
_KEEPALIVE_S, _LONGEST_RETRY_S = 15, 30
_FAREWELL_S = 1.0
_SENDER = Sender("an MQTT client", Rank.MQTT)
# The flag stays on a command that was published as retained, and kept ones are not sent at all.
_FRESH_ONLY = SubscribeOptions(
    qos=1, retainAsPublished=True, retainHandling=SubscribeOptions.RETAIN_DO_NOT_SEND
)


class _Session:
    def __init__(self, station: Station, settings: MqttSettings) -> None:
        self._station, self._settings = station, settings
        self._topics = Topics(settings.topic or f"gridbeat/{slug(station.view.opening.name)}")
        self._loop = asyncio.get_running_loop()
        self._room = threading.Semaphore(_MOST_UNREAD)
        self._availability = self._refusal = ""
        self._is_ending = False
        self._news = asyncio.Event()
        self._client = client = Client(
            CallbackAPIVersion.VERSION2, f"gridbeat-{secrets.token_hex(6)}", protocol=MQTTv5
        )
        if settings.username:
            client.username_pw_set(settings.username, _password(settings))
        if settings.tls:
            client.tls_set(str(settings.ca_file) if settings.ca_file else None)
        client.will_set(self._topics["availability"], "offline", qos=1, retain=True)
        client.max_queued_messages_set(MOST_QUEUED)
        client.reconnect_delay_set(1, _LONGEST_RETRY_S)
        client.on_connect = lambda _c, _u, _f, reason, _p: self._later(self._on_connect, reason)
        client.on_connect_fail = lambda *_: self._later(self._on_loss, _why(sys.exception()))
        client.on_disconnect = lambda *_: self._later(self._on_loss, "the connection is lost")
        client.on_message = lambda _c, _u, message: self._later(self._on_command, message)

    async def run(self) -> None:
        client = self._client
        properties = Properties(PacketTypes.CONNECT)  # type: ignore[no-untyped-call]
        properties.MaximumPacketSize = _MOST_COMMAND_BYTES
        host, port = Address.parse(self._settings.broker)
        client.connect_async(host, port, _KEEPALIVE_S, clean_start=True, properties=properties)
        client.loop_start()
        self._station.on_frame.append(self._on_frame)
        for each in self._station.view.events:
            self._publish_event(*each)
        try:
            while True:
                self._news.clear()
                if client.is_connected():
                    self._publish_status()
                with suppress(TimeoutError):
                    async with asyncio.timeout(self._settings.every_s):
                        await self._news.wait()
        finally:
            self._is_ending = True
            if client.is_connected():
                farewell = client.publish(self._topics["availability"], "offline", 1, retain=True)
                with suppress(ValueError, RuntimeError):  # then the last will says it
                    await asyncio.to_thread(farewell.wait_for_publish, _FAREWELL_S)

    def _later(self, handler: Callable[[Any], None], argument: Any) -> None:
        """From paho's thread, which waits here when commands come faster than they are read."""

        def handle() -> None:
            self._room.release()
            handler(argument)

        if not self._is_ending:
            self._room.acquire()
            with suppress(RuntimeError):  # the loop has closed
                self._loop.call_soon_threadsafe(handle)

    def _on_connect(self, reason: ReasonCode) -> None:
        settings, client = self._settings, self._client
        if reason.is_failure:
            self._refusal = f"it refuses the connection ({str(reason).lower()})"
            self._on_loss(self._refusal)
            return
        self._availability = self._refusal = ""
        self._station.clear("mqtt", f"The broker at {settings.broker} is reached.")
        obeys = "obeyed" if settings.commands else "not obeyed"
        message = f"Topics: {self._topics.root}/# at {settings.broker}. Commands are {obeys}."
        self._station.tell("mqtt-connected", message)
        if settings.commands:
            client.subscribe(self._topics["command/+"], options=_FRESH_ONLY)
        if settings.home_assistant:
            for topic, config in discovery_messages(self._station.view, settings, self._topics):
                client.publish(topic, json.dumps(config) if config else None, retain=True)
        self._news.set()

    def _on_loss(self, why: str) -> None:
        broker = self._settings.broker
        message = f"No MQTT broker at {broker}: {self._refusal or why}. It is tried again."
        self._station.alarm("mqtt", message)

    def _on_frame(self) -> None:
        for each in self._station.view.frame.events:
            self._publish_event(*each)
            self._news.set()

    def _publish_event(self, utc_s: float, event: Event) -> None:
        payload = timed_event(self._station.view, utc_s, event).model_dump_json()
        self._client.publish(self._topics["event"], payload, qos=1)

    def _publish_status(self) -> None:
        """Never queued and never retained: an old measurement is worse than none."""
        client, status = self._client, self._station.status()
        availability = "offline" if status.stale else "online"
        if availability != self._availability:
            self._availability = availability
            client.publish(self._topics["availability"], availability, retain=True)
        client.publish(self._topics["status"], status.model_dump_json())
        for unit in () if status.stale else status.units:
            client.publish(self._topics.unit(unit.name), unit.model_dump_json())

    def _on_command(self, message: MQTTMessage) -> None:
        name, gate = message.topic.rpartition("/")[2], self._station.gate
        reply: dict[str, Any] = {"command": printable(name), "id": None}

        def answer(reason: str | None) -> None:
            payload = json.dumps(reply | {"taken": reason is None, "reason": reason})
            self._client.publish(self._topics["reply"], payload)

        if not message.payload and message.retain:
            return  # someone clears a retained command
        try:
            if message.retain:
                raise Refusal("It is retained, so it could be old. Send it without that flag.")
            fields = fields_of(bytes(message.payload))
            if type(given := fields.get("id")) in (str, int):
                reply["id"] = given
            request = request_of(name, fields, self._station.view, self._settings.command_age_s)
            gate.submit(request, _SENDER).add_done_callback(
                lambda taken: answer(None if taken.result() else "A stop has overtaken it.")
            )
        except Refusal as refusal:
            gate.note_refusal(_SENDER, str(refusal))
            answer(str(refusal))


def _password(settings: MqttSettings) -> str | None:
    if settings.password_file:
        return as_utf8(settings.password_file.read_bytes()).decode().strip("\n")
    return os.environ.get(PASSWORD_VARIABLE)


def _why(error: BaseException | None) -> str:
    """paho tells of a failure while it handles the exception."""
    reason = getattr(error, "verify_message", None) or getattr(error, "strerror", None)
    return str(reason or "it does not answer").lower().rstrip(".")


async def serve_mqtt(station: Station, settings: MqttSettings) -> None:
    while True:
        try:
            session = _Session(station, settings)
        except OSError:
            files = " or ".join(str(f) for f in (settings.password_file, settings.ca_file) if f)
            station.alarm("mqtt", f"MQTT is not started: {files} is missing or unusable.")
            await asyncio.sleep(RETRY_S)
        else:
            await session.run()
