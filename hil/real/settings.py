"""The scenario's `real` section."""

from typing import Annotated

from pydantic import Field

from controller.site.equipment import LinkSettings
from controller.site.fields import Positive, Section


class RealDevice(LinkSettings):
    """Where a real device is. Its profile is the one in the site file."""

    unit: Annotated[int, Field(ge=0, le=255)] | None = Field(
        None, description="Modbus unit ID. Default: as in the site file."
    )


class RealUnit(Section):
    """A storage unit that is not emulated."""

    cap_kw: Positive = Field(description="The most power that it is ever asked for, either way.")
    converter: RealDevice = Field(description="Its converter.")
    bms: RealDevice | None = Field(None, description="Its BMS, if the site file has one.")


class RealSettings(Section):
    """Equipment that is not emulated. It needs `run --realtime --allow-real`."""

    units: dict[str, RealUnit] = Field({}, description="By unit name.")
    meter: RealDevice | None = Field(None, description="A meter with the real units behind it.")

    @property
    def is_used(self) -> bool:
        return bool(self.units or self.meter)
