"""The scenario file."""

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from controller.series.source import SeriesSource
from controller.site.fields import FilePath, Fraction, Moment, Seconds, Section
from hil.environment.market import MarketBehaviour
from hil.plant.settings import MeterPhysics, UnitPhysics
from hil.real.settings import RealSettings
from hil.results.expectations import Expectations
from hil.scenario.calls import ReserveCall
from hil.scenario.faults import Fault

TraceName = Literal[
    "regulation",
    "frequency",
    "price",
    "regulation_price",
    "performance_price",
    "reserve_price",
    "frequency_price",
    "balancing_price",
    "balancing",
    "load",
    "pv",
    "wind",
]
GENERATED_WORDS = ("synthetic", "prequalification")
_NO_FILE = Path()


class TraceSource(SeriesSource):
    """A recording, the word `synthetic` or `prequalification`, or a constant."""

    file: FilePath = Field(_NO_FILE, description="A data file, or a folder of them.")
    synthetic: bool = Field(False, description="Generate it from the seed.")
    prequalification: bool = Field(False, description="The frequency product's steps and ramps.")
    constant: float | None = Field(None, description="One value for the whole run.")
    first: Moment | None = Field(
        None, alias="from", description="The moment of the recording to put at the run's start."
    )
    repeat: bool = Field(False, description="Start again when it ends.")
    skip: Seconds = Field(
        0.0, description="This much of its start is past, for forecasts to learn."
    )
    scale: float = Field(1.0, description="Multiplies a recording, or a generated price or power.")

    @model_validator(mode="before")
    @classmethod
    def _bare_file(cls, given: Any) -> Any:
        if given in GENERATED_WORDS:
            return {given: True}
        return {"file": given} if isinstance(given, str | Path) else given

    @model_validator(mode="after")
    def _has_an_origin(self) -> "TraceSource":
        is_generated = self.synthetic or self.prequalification or self.constant is not None
        if not (self.is_recorded or is_generated):
            raise ValueError("Give a file, a constant, or the word synthetic.")
        return self

    @property
    def is_recorded(self) -> bool:
        """A file outranks what a parent scenario has set beside it."""
        return self.file != _NO_FILE


class UnitStart(Section):
    """A unit when the run begins."""

    soc: Fraction = Field(0.5, description="State of charge.")
    cold: bool = Field(False, description="The contactor is open and the converter stopped.")


class PlantSettings(Section):
    """How the plant really behaves."""

    units: dict[str, UnitPhysics] = Field({}, description="By unit name.")
    meter: MeterPhysics = Field(MeterPhysics(), description="The grid meter.")
    nominal_hz: Literal[50, 60] = Field(50, description="Grid frequency without a trace.")


class Scenario(Section):
    """A site and the world around it. `extends` and `site` are resolved before this is checked."""

    version: Literal[1] = Field(description="The format's version.")
    extends: str | None = Field(None, description="A scenario to start from: a name or a file.")
    site: Any = Field(
        None, description="A site file, a bundled site, or keys that change the site."
    )
    description: str = Field("", description="One line for `examples`.")
    traces: dict[TraceName, TraceSource] = Field({}, description="The first is the main one.")
    begin: Moment | None = Field(None, description="Default: the main trace's start.")
    duration: Annotated[Seconds, Field(gt=0)] | None = Field(
        None,
        description="Default: the main trace. If generated, 2 h, or a day with a tariff.",
    )
    seed: Annotated[int, Field(ge=0)] = Field(0, description="Of all that is random.")
    start: dict[str, UnitStart] = Field({}, description="By unit name.")
    plant: PlantSettings = Field(PlantSettings(), description="How the plant really behaves.")
    real: RealSettings = Field(RealSettings(), description="Equipment that is not emulated.")
    market: MarketBehaviour = Field(MarketBehaviour(), description="The emulated market.")
    reserve_calls: tuple[ReserveCall, ...] = Field((), description="Calls on the reserve.")
    faults: tuple[Fault, ...] = Field((), description="What goes wrong.")
    expect: Expectations = Field({}, description="By key of the summary, or column of the series.")
