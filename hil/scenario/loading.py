"""From a scenario's name and options to all that a run needs."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from controller.control.step import Controller
from controller.site.document import Document
from controller.site.installation import Installation, resolve
from controller.site.schema import Site
from controller.text import listing
from hil.scenario.documents import read_scenario
from hil.scenario.faults import check_fault
from hil.scenario.feeds import with_traces_forecast
from hil.scenario.regulation_prices import regulation_price_sources
from hil.scenario.schema import Scenario
from hil.scenario.traces import Traces, place_traces


@dataclass(frozen=True)
class Setup:
    name: str
    document: Document
    scenario: Scenario
    installation: Installation
    traces: Traces
    settings: tuple[str, ...]
    paths: list[Path]  # of the YAML files that it was made from

    @property
    def site(self) -> Site:
        return self.installation.site

    @property
    def input_hashes(self) -> dict[str, str]:
        hashes = {
            f"{path.parent.name}/{path.name}": hashlib.sha256(path.read_bytes()).hexdigest()
            for path in map(Path.absolute, self.paths)
        }
        return hashes | {info.label: info.sha256 for info in self.traces.infos if info.sha256}


def load_scenario(
    name: str,
    traces: Sequence[str] = (),
    settings: Sequence[str] = (),
    duration_s: float | None = None,
    allow_real: bool = False,
) -> Setup:
    """`traces` and `settings` are written as for --trace and --set. Raises InputError."""
    sources = read_scenario(name, traces, settings)
    document = sources.document
    if duration_s is not None:
        document = document.merged(Document.of({"duration": duration_s}, "--duration"))
    scenario = document.validate(Scenario)
    if scenario.site is None:
        raise document.error(("site",), "Name a site file, or a scenario under extends.")
    given = scenario.traces | regulation_price_sources(scenario.traces)
    document = with_traces_forecast(document, given)
    if scenario.real.is_used and not allow_real:
        raise document.error(
            ("real",),
            "It moves real power, so only gridbeat-hil run --realtime --allow-real runs it. "
            "To emulate everything, add --set real=null.",
        )
    installation = resolve(document.section("site"))
    site = installation.site
    Controller(site)  # finds a solver that is not installed
    for key, names in ((("start",), scenario.start), (("plant", "units"), scenario.plant.units)):
        for unit in names:
            if unit not in site.storage:
                raise document.error((*key, unit), f"The site's units are {listing(site.storage)}.")
    for index, fault in enumerate(scenario.faults):
        check_fault(document, index, fault, installation)
    profiles = dict.fromkeys(device.profile_path for device in installation.devices.values())
    return Setup(
        name,
        document,
        scenario,
        installation,
        place_traces(document, scenario, site),
        tuple(settings),
        [*sources.paths, *profiles],
    )
