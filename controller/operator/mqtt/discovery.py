"""Home Assistant's discovery messages. Users' names go into names only, never into a template."""

from collections.abc import Iterator
from importlib.metadata import version
from typing import Any

from controller.operator.mqtt.topics import Topics, slug
from controller.operator.view import View
from controller.site.operator import MqttSettings

Entity = tuple[str, str, dict[str, Any]]  # component, ID, configuration

_NOW = '"time": "{{ now().isoformat() }}"'


def _measure(device_class: str, unit: str, state_class: str = "measurement") -> dict[str, Any]:
    return {"device_class": device_class, "unit_of_measurement": unit, "state_class": state_class}


_KW, _KWH = _measure("power", "kW"), _measure("energy", "kWh", "total_increasing")


def discovery_messages(
    view: View, settings: MqttSettings, topics: Topics
) -> Iterator[tuple[str, dict[str, Any] | None]]:
    """Topics and payloads. None removes an entity that an earlier setting may have made."""
    node = slug(topics.root)
    device = {"identifiers": [node], "name": view.opening.name, "manufacturer": "gridbeat"}
    shared = {
        "device": device | {"sw_version": version("gridbeat")},
        "availability_topic": topics["availability"],
    }
    for component, key, own in (*_sensors(view, topics), *_buttons(topics)):
        topic = f"{settings.discovery_topic}/{component}/{node}/{key}/config"
        is_wanted = settings.commands or component != "button"
        yield topic, ({"unique_id": f"{node}_{key}"} | shared | own if is_wanted else None)


def _sensors(view: View, topics: Topics) -> Iterator[Entity]:
    def sensor(topic: str, key: str, name: str, value: str, more: dict[str, Any]) -> Entity:
        config = {"name": name, "state_topic": topic, "value_template": f"{{{{ {value} }}}}"}
        return "sensor", key, config | more

    status = topics["status"]
    yield sensor(status, "state", "State", "value_json.state", {})
    yield sensor(status, "summary", "Summary", "value_json.summary[:255]", {})
    problem = "'ON' if value_json.alarms else 'OFF'"
    yield (
        "binary_sensor",
        *sensor(status, "alarm", "Alarm", problem, {"device_class": "problem"})[1:],
    )
    yield sensor(status, "storage", "Storage power", "value_json.power.storage_kw", _KW)
    yield sensor(status, "asked", "Asked power", "value_json.power.asked_kw", _KW)
    if view.site.meter:
        yield sensor(status, "grid", "Grid power", "value_json.power.grid_kw", _KW)
        hertz = _measure("frequency", "Hz")
        yield sensor(status, "frequency", "Frequency", "value_json.power.frequency_hz", hertz)
    percent = "none if value_json.soc is none else (100 * value_json.soc) | round(1)"
    for name in view.site.storage:
        for key, label, value, more in (
            ("power", "power", "value_json.power_kw", _KW),
            ("soc", "SoC", percent, _measure("battery", "%")),
            ("charged", "charged", "value_json.charged_kwh", _KWH),
            ("discharged", "discharged", "value_json.discharged_kwh", _KWH),
        ):
            yield sensor(topics.unit(name), f"{slug(name)}_{key}", f"{name} {label}", value, more)


def _buttons(topics: Topics) -> Iterator[Entity]:
    for name in ("stop", "resume"):
        config = {"command_topic": topics[f"command/{name}"], "command_template": f"{{ {_NOW} }}"}
        yield "button", name, {"name": name.title(), **config}
