"""How a YAML file or a command names a series. Light enough for the real-time process."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from controller.site.fields import FilePath, Seconds, Section, ZoneName

Kind = Literal["regulation", "frequency", "price", "power", "other"]
DateOrder = Literal["dmy", "mdy", "ymd"]


class SeriesSource(Section):
    """A data file, and whatever it cannot say for itself. A bare string is the file."""

    file: FilePath = Field(description="A CSV, text, xlsx, gz or zip file, or a folder of them.")
    column: str | None = Field(None, description="The values' column: its name, or number from 1.")
    where: dict[str, str] = Field({}, description="Keeps the rows with these values: `{node: A}`.")
    unit: str | None = Field(None, description="The values' unit, such as MW, mHz, % or EUR/kWh.")
    step: Annotated[Seconds, Field(ge=0.001, le=366 * 86400)] | None = Field(
        None, description="Time between rows, for a file without times."
    )
    timezone: ZoneName | None = Field(None, description="Zone of stamps that state none.")
    date_order: DateOrder | None = Field(None, description="How to read a date such as 01/02/2025.")
    sheet: str | None = Field(None, description="The sheet of a workbook, or files in a zip.")
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, where every number looks like 1,234."
    )
    nominal_hz: Annotated[float, Field(ge=45, le=65)] | None = Field(
        None, description="What a frequency deviation is measured from. Default: 50."
    )
    text_as_gaps: bool = Field(False, description="Treat text among the numbers as gaps.")

    @model_validator(mode="before")
    @classmethod
    def _bare_file(cls, given: Any) -> Any:
        return {"file": given} if isinstance(given, str | Path) else given

    @field_validator("date_order", "decimal", mode="before")
    @classmethod
    def _as_people_type_it(cls, given: Any) -> Any:
        marks = {".": "point", ",": "comma"}
        return marks.get(given, given.lower()) if isinstance(given, str) else given
