"""Links, and the devices on them."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from controller.site.fields import NonNegative, Positive, Seconds, Section


class LinkSettings(Section):
    """One TCP connection or one serial bus."""

    tcp: str | None = Field(None, description="HOST:PORT of a Modbus TCP server or gateway.")
    serial: str | None = Field(None, description="Serial port, such as /dev/ttyUSB0.")
    framing: Literal["tcp", "rtu"] | None = Field(
        None, description="`rtu` with `tcp` is a transparent RTU-over-TCP gateway."
    )
    baud: Annotated[int, Field(ge=300, le=4_000_000)] = Field(9600, description="Bits per second.")
    parity: Literal["N", "E", "O"] = Field("N", description="None, even or odd.")
    stop_bits: Literal[1, 2] = Field(1, description="Stop bits per character.")
    timeout_ms: Positive | None = Field(
        None,
        description="Wait for a reply, beyond its wire time. "
        "Default: a quarter of the deadline, at least 50.",
    )
    gap_ms: NonNegative = Field(0, description="Least silence between two requests.")
    settle_ms: NonNegative = Field(0, description="Pause after connecting.")
    local_echo: bool = Field(False, description="The adapter returns what it sends.")

    @field_validator("tcp")
    @classmethod
    def _has_host_and_port(cls, address: str | None) -> str | None:
        if address is not None:
            host, _, port = address.rpartition(":")
            if not (host and port.isdecimal() and 0 < int(port) < 65536):
                raise ValueError('Write it as "HOST:PORT", such as "192.0.2.10:502".')
        return address

    @model_validator(mode="after")
    def _has_one_wire(self) -> Self:
        if (self.tcp is None) == (self.serial is None):
            raise ValueError("Give either tcp or serial.")
        if self.serial is not None and self.framing == "tcp":
            raise ValueError("A serial link carries RTU frames. Remove framing.")
        return self

    @property
    def is_rtu(self) -> bool:
        return self.serial is not None or self.framing == "rtu"


class DeviceSettings(Section):
    """Where a device is and how to talk to it."""

    link: str = Field(description="A name under `links`.")
    unit: Annotated[int, Field(ge=0, le=255)] = Field(1, description="Modbus unit ID.")
    profile: str = Field(description="A bundled profile, or a YAML file beside the site file.")
    invert: tuple[str, ...] = Field(
        (), description="Quantities whose sign is opposite to the profile's, such as `[power_kw]`."
    )
    parameters: dict[str, float] = Field({}, description="Values that the profile asks for.")
    flash_writes_per_day: Annotated[int, Field(ge=1)] = Field(
        24, description="Budget for each register that the profile marks as `flash`."
    )


class SafetySettings(Section):
    """How doubt about a device is handled."""

    stale_s: Annotated[Seconds, Field(gt=0)] | None = Field(
        None,
        description="A device unheard for this long is lost. Default: 2.5 periods, at least 3.",
    )
    revert_s: Annotated[Seconds, Field(gt=0, le=3600)] | None = Field(
        None,
        description="A converter without a new setpoint for this long goes to zero by itself. "
        "Default: the stale time plus half a period, rounded up.",
    )
    emergency_stop: DeviceSettings | None = Field(None, description="An input that latches zero.")
