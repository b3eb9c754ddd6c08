"""Finding a scenario's files, and laying them and the options over each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import get_args

from controller.errors import InputError
from controller.site.document import Document
from controller.text import listing, nearest
from hil.scenario.schema import GENERATED_WORDS, TraceName

_CONFIGS = Path(str(files("configs")))
_MOST_PARENTS = 20


@dataclass(frozen=True)
class Sources:
    document: Document  # with the whole site under `site`
    paths: list[Path]


def bundled(folder: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted((_CONFIGS / folder).glob("*.yaml"))}


def read_scenario(name: str, traces: Sequence[str], settings: Sequence[str]) -> Sources:
    scenarios = bundled("scenarios")
    path = scenarios.get(name, Path(name))
    if name not in scenarios and not path.exists() and not path.suffix:
        raise InputError(f"{name}: there is no such scenario or file. {_hint(name, scenarios)}")
    paths: list[Path] = []
    document = _with_parents(path, paths)
    for option in traces:
        document = _with_trace(document, option)
    for setting in settings:
        if setting.partition("=")[0].strip() in ("extends", "site"):
            raise InputError(f"--set {setting}: write a scenario file to change that.")
        document = document.with_setting(setting)
    return Sources(document, paths)


def _with_parents(path: Path, paths: list[Path]) -> Document:
    if len(paths) > _MOST_PARENTS:
        raise InputError(f"{path}: it extends itself. Remove the circle of extends.")
    paths.append(path)
    document = Document.read(path)
    data = document.data
    if "storage" in data:
        raise InputError(f"{path}: this is a site file. Name it in a scenario: site: {path.name}")
    if "version" not in data:
        raise document.error(("version",), "Add the line version: 1.")
    names_site = isinstance(data.get("site"), str)
    if names_site:
        paths.append(_find(document, "site", "sites"))
        document = document.without("site").merged(_harmless(paths[-1]).nested("site"))
    if data.get("extends") is None:
        return document
    parent = _with_parents(_find(document, "extends", "scenarios"), paths)
    replaced = ("expect", "faults", "site") if names_site else ("expect", "faults")
    return parent.merged(document, replace=replaced)


def _harmless(site_file: Path) -> Document:
    """The site without its ways to the real world. A scenario may name them again."""
    return Document.read(site_file).without("operator").with_setting("market.broker=null")


def _find(document: Document, key: str, folder: str) -> Path:
    name, choices = str(document.data[key]), bundled(folder)
    path = choices.get(name) or document.path_at(key)
    if not path.is_file():
        raise document.error((key,), f"There is no file {path}. {_hint(name, choices)}")
    return path


def _with_trace(document: Document, option: str) -> Document:
    name, equals, file = option.partition("=")
    if not equals or Path(option).exists() or "/" in name:
        name, file = next(iter(document.section("traces").data), "regulation"), option
    elif name not in get_args(TraceName):
        raise InputError(f"--trace {option}: name one of {listing(get_args(TraceName), 'or')}.")
    # Text replaces a mapping, so the scenario's options for its own file do not stay behind.
    for value in (file, {file: True} if file in GENERATED_WORDS else {"file": file}):
        document = document.merged(Document.of({"traces": {name: value}}, f"--trace {option}"))
    return document


def _hint(name: str, choices: dict[str, Path]) -> str:
    guess = nearest(name, choices)
    return f"Did you mean {guess}?" if guess else f"The bundled ones are {listing(choices)}."
