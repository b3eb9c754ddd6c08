"""One case, packed so that a worker needs none of the client's files to run it."""

import asyncio
import hashlib
import json
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import yaml
from pydantic_core import to_jsonable_python

from controller.errors import InputError
from controller.site.installation import resolve
from hil.results.series import as_written
from hil.results.summary import Summary, summarise
from hil.runners.over_wire import run_over_wire
from hil.runners.run import Run
from hil.runners.simulate import simulate
from hil.scenario.documents import read_scenario
from hil.scenario.faults import WIRE_KINDS
from hil.scenario.loading import load_scenario
from hil.scenario.schema import Scenario
from hil.wire.bench import site_data

# The bytes of a file, or of a folder's files by name.
Content = bytes | dict[str, bytes]


@dataclass(frozen=True)
class Job:
    name: str
    settings: tuple[str, ...]
    data: dict[str, Any]  # the scenario with its site. Each file that it names is a Path.
    paths: tuple[Path, ...]
    over_wire: bool
    code: str  # the digest of the client's gridbeat
    fingerprint: str  # of all that decides the result


class Packer:
    """Reads each input file once, however many cases name it."""

    def __init__(self, scenario: str, over_wire: bool) -> None:
        self._scenario = scenario
        self._over_wire = over_wire
        self._digest = cache(_digest)

    def pack(self, traces: Sequence[str], settings: Sequence[str]) -> Job:
        """Raises InputError."""
        document = read_scenario(self._scenario, traces, settings).document
        scenario = document.validate(Scenario)
        for name, source in scenario.traces.items():
            if not source.file.exists():
                raise document.error(("traces", name), "There is no such file. Check the path.")
        data = scenario.model_dump(by_alias=True, exclude_unset=True, exclude={"extends"})
        data["site"] = site_data(resolve(document.section("site")))
        over_wire = self._over_wire or any(fault.kind in WIRE_KINDS for fault in scenario.faults)
        digests: dict[Path, str] = {}
        plain = _with_paths(data, lambda path: digests.setdefault(path, self._digest(path)))
        decisive = json.dumps([plain, over_wire, code_digest()])
        return Job(
            self._scenario,
            tuple(settings),
            data,
            tuple(digests),
            over_wire,
            code_digest(),
            hashlib.sha256(decisive.encode()).hexdigest()[:20],
        )


def run_job(job: Job, contents: Sequence[Content | None] | None = None) -> Summary | str:
    """The summary, or why there is none. `contents` stand in for the files at `job.paths`."""
    if job.code != code_digest():
        return "The worker's gridbeat differs from the client's. Install the same one on both."
    with tempfile.TemporaryDirectory(prefix="gridbeat-case-") as name:
        folder, places = Path(name), {path: path for path in job.paths}
        try:
            for index, content in enumerate(contents or ()):
                path = job.paths[index]
                places[path] = _written(content, folder / f"input{index}" / path.name)
            return _run(job, folder, places)
        except Exception as error:  # one case must not end the sweep
            message = str(error) if isinstance(error, InputError) else repr(error)
        for path, place in places.items():
            message = message.replace(str(place), str(path))
        return message.replace(str(folder / "case.yaml"), job.name)


def read_content(path: Path) -> Content | None:
    """None if it cannot be read, which the case that needs it will report."""
    try:
        if path.is_dir():
            return {
                each.name: each.read_bytes() for each in sorted(path.iterdir()) if each.is_file()
            }
        return path.read_bytes() if path.is_file() else None
    except OSError:
        return None


@cache
def code_digest() -> str:
    """A result of other code is no result of this sweep, whatever the version says."""
    digest = hashlib.sha256()
    for package in ("firmware_bridge", "controller", "hil"):
        for path in sorted(Path(str(files(package))).rglob("*")):
            if path.suffix in (".py", ".yaml"):
                digest.update(path.read_bytes())
    return digest.hexdigest()


def _run(job: Job, folder: Path, places: Mapping[Path, Path]) -> Summary:
    data = _with_paths(job.data, lambda path: str(places[path]))
    (file := folder / "case.yaml").write_text(yaml.safe_dump(data, sort_keys=False))
    setup = replace(load_scenario(str(file)), name=job.name, settings=job.settings, paths=[])
    run = Run(setup, "lockstep" if job.over_wire else "simulate", lambda _: None)
    if job.over_wire:
        asyncio.run(run_over_wire(run, folder, realtime=False))
    else:
        simulate(run)
    recording = run.recording()
    if recording.ending != "complete":
        raise InputError(recording.last_words)
    return summarise(
        replace(recording, columns=as_written(recording.columns)), setup.scenario.expect
    )


def _with_paths(value: Any, change: Callable[[Path], str]) -> Any:
    """Plain JSON values, with every path changed."""
    if isinstance(value, Path):
        return change(value)
    if isinstance(value, dict):
        return {key: _with_paths(item, change) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_with_paths(item, change) for item in value]
    return to_jsonable_python(value)


def _digest(path: Path) -> str:
    content = read_content(path)
    digest = hashlib.sha256()
    for name, data in (content if isinstance(content, dict) else {path.name: content}).items():
        digest.update(repr(name).encode() + hashlib.sha256(data or b"").digest())
    return digest.hexdigest()


def _written(content: Content | None, path: Path) -> Path:
    path.parent.mkdir(exist_ok=True)
    if isinstance(content, dict):
        path.mkdir()
        for name, data in content.items():
            (path / name).write_bytes(data)
    elif content is not None:
        path.write_bytes(content)
    return path
