"""The ways in for operators and other systems. Secrets are named here, and never written here."""

import re
from contextlib import suppress
from ipaddress import ip_address
from typing import Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, IPvAnyNetwork, model_validator

from controller.site.fields import FilePath, Positive, Seconds, Section

OFF = "off"
_ADDRESS = re.compile(r"(?:([\w.-]{1,253})|\[([0-9A-Fa-f:.]+)\]):([0-9]{1,5})", re.ASCII)


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str) -> Self:
        parts = _ADDRESS.fullmatch(text)
        if parts is None or int(parts[3]) > 65535:
            raise ValueError('Write it as "HOST:PORT", such as "127.0.0.1:8080".')
        return cls(parts[1] or parts[2], int(parts[3]))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ip_address(host).is_loopback
    return host.lower() == "localhost"


def _is_off(given: Any) -> bool:
    return given is False or str(given).lower() in (OFF, "no")


def _address(given: Any) -> str:
    return str(Address.parse(str(given)))


def _address_or_off(given: Any) -> str:
    return OFF if _is_off(given) else _address(given)


def _section_or_off(given: Any) -> Any:
    return None if _is_off(given) else given


def _topic(text: str) -> str:
    if not re.fullmatch(r"[\w.-]+(/[\w.-]+)*", text) or len(text) > 200:
        raise ValueError("Use letters, digits, . _ and -, with / between levels.")
    return text


HostPort = Annotated[str, BeforeValidator(_address)]
Topic = Annotated[str, AfterValidator(_topic)]
Duration = Annotated[Seconds, Field(gt=0, le=7 * 86400)]


class TlsSettings(Section):
    """HTTPS instead of HTTP."""

    certificate: FilePath = Field(description="The server's certificate chain, as PEM.")
    key: FilePath = Field(description="Its private key, as PEM without a passphrase.")


class MqttSettings(Section):
    """Telemetry, events and commands through an MQTT 5 broker."""

    broker: HostPort = Field(description="HOST:PORT of the broker.")
    topic: Topic | None = Field(None, description="Start of each topic. Default: gridbeat/NAME.")
    username: str | None = Field(None, description="The user at the broker.")
    password_file: FilePath | None = Field(
        None, description="A file that holds the password. Default: $GRIDBEAT_MQTT_PASSWORD."
    )
    tls: bool = Field(False, description="Encrypt, and check the broker's certificate.")
    ca_file: FilePath | None = Field(
        None, description="The authority that signed it. Default: those of the system."
    )
    every_s: Duration = Field(5, description="Time between two telemetry messages.")
    home_assistant: bool = Field(True, description="Publish Home Assistant's discovery messages.")
    discovery_topic: Topic = Field("homeassistant", description="Where Home Assistant looks.")
    commands: bool = Field(False, description="Obey commands. The broker decides who may send.")
    command_age_s: Duration = Field(10, description="An older command is ignored.")

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if self.ca_file and not self.tls:
            raise ValueError("ca_file is for an encrypted connection. Set tls: true.")
        if self.password_file and not self.username:
            raise ValueError("A password belongs to a user. Add username.")
        return self


class ModbusSettings(Section):
    """The whole site as one SunSpec storage device."""

    listen: HostPort = Field("127.0.0.1:5502", description="HOST:PORT of the Modbus TCP server.")
    unit: Annotated[int, Field(ge=1, le=247)] = Field(1, description="Its unit ID.")
    write: bool = Field(False, description="Obey writes. Modbus knows no passwords.")
    writers: tuple[IPvAnyNetwork, ...] = Field(
        (), description="Addresses or networks that may write. Default: all that can connect."
    )
    revert_s: Annotated[int, Field(ge=1, le=86400)] = Field(
        10, description="A setpoint lasts this long, until a client writes WSetRvrtTms."
    )


class OperatorSettings(Section):
    """The ways in for operators and other systems."""

    http: Annotated[str, BeforeValidator(_address_or_off, json_schema_input_type=str | bool)] = (
        Field("127.0.0.1:8080", description="HOST:PORT of the page and the API, or `off`.")
    )
    hosts: tuple[str, ...] = Field((), description="Further names under which the page is opened.")
    tls: TlsSettings | None = Field(None, description="HTTPS instead of HTTP.")
    token_file: FilePath | None = Field(
        None, description="Made at the first start. Default: beside the history, ending in .token."
    )
    requests_per_s: Positive = Field(100, description="Most HTTP requests from one address.")
    longest_setpoint_s: Duration = Field(14400, description="No outside setpoint lasts longer.")
    takes_signal: bool = Field(
        False, description="The regulation signal is pushed from outside, so it needs no gateway."
    )
    mqtt: Annotated[MqttSettings | None, BeforeValidator(_section_or_off)] = Field(
        None, description="Telemetry and commands through an MQTT broker."
    )
    modbus: Annotated[ModbusSettings | None, BeforeValidator(_section_or_off)] = Field(
        None, description="The whole site as one SunSpec storage device."
    )

    @property
    def is_on(self) -> bool:
        return self.http != OFF or self.mqtt is not None or self.modbus is not None
