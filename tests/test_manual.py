"""The manual's commands run, its YAML is valid, and its links lead somewhere.

A block fenced as `sh run` is run in the page's own folder, where `yaml NAME` is saved.
"""

import re
import shlex
import subprocess
import sys
from itertools import takewhile
from pathlib import Path

import jsonschema_rs
import pytest
import yaml

from controller.errors import InputError
from controller.site.document import Document
from controller.site.schema import Site
from firmware_bridge.profile import Profile
from hil.scenario.schema import Scenario
from tools.manual import DOCS
from tools.reference.commands import PROGRAMS
from tools.reference.pages import generated_pages
from tools.reference.schema import json_schema

ROOT = DOCS.parent
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^( *)```(\w*) ?(\S*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
WHOLE_SITE = Document.read(ROOT / "configs/sites/regd.yaml")


def each_page(pages=PAGES):
    return pytest.mark.parametrize("page", pages, ids=lambda page: str(page.relative_to(ROOT)))


def blocks(page):
    return [match.groups()[1:] for match in BLOCK.finditer(page.read_text())]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page([page for page in PAGES if "```sh run" in page.read_text()])
@pytest.mark.timeout(400)
def test_its_commands_run(page, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=":")
    for language, name, text in blocks(page):
        if (language, name) == ("sh", "run"):
            done = subprocess.run(["sh", "-ec", text], cwd=tmp_path, capture_output=True, text=True)
            assert done.returncode == 0, text + done.stdout + done.stderr
        elif name:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)


@each_page()
def test_its_commands_and_options_exist(page):
    scripts = [text.replace("\\\n", " ") for language, _, text in blocks(page) if language == "sh"]
    quoted = re.findall(r"`([^`]+)`", BLOCK.sub("", page.read_text()))
    for line in [*"".join(scripts).splitlines(), *quoted]:
        if not re.match(r"\s*gridbeat(-hil)? [a-z]", line):
            continue
        words = shlex.split(line, comments=True)
        program, command, *words = takewhile(lambda word: word not in ("|", "&&"), words)
        assert command in PROGRAMS[program].commands, line
        options = {
            name for each in PROGRAMS[program].commands[command].params for name in each.opts
        }
        assert {word.partition("=")[0] for word in words if word.startswith("--")} <= options, line


@each_page()
def test_its_yaml_is_a_site_a_scenario_a_profile_or_a_part_of_one(page, tmp_path):
    for text in (text for language, _, text in blocks(page) if language == "yaml"):
        (path := tmp_path / "block.yaml").write_text(text)
        document, problems = Document.read(path), []
        version = Document.of({"version": 1}, "the test")
        for model, rest in (
            (Site, version),
            (Site, WHOLE_SITE),
            (Scenario, version),
            (Profile, version),
        ):
            try:
                rest.merged(document).validate(model)
            except InputError as error:
                problems.append(str(error))
        assert len(problems) < 4, "\n".join([text, *problems])


@each_page()
def test_its_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)]+)\)", BLOCK.sub("", page.read_text())):
        file, _, anchor = target.partition("#")
        linked = page.parent / file if file else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), target


def test_the_generated_pages_are_up_to_date():
    stale = [path.name for path, text in generated_pages().items() if path.read_text() != text]

    assert not stale, "Run python -m tools.reference"


@each_page()
def test_the_files_that_it_names_exist(page):
    folders = "configs|controller|firmware_bridge|hil|tests|tools"
    named = re.findall(rf"`((?:{folders})/[\w/.-]*)`", page.read_text())

    assert [path for path in named if not (ROOT / path).exists()] == []


@pytest.mark.parametrize("path", sorted(ROOT.glob("configs/sites/*.yaml")), ids=lambda p: p.stem)
def test_the_json_schema_accepts_a_bundled_site_and_refuses_a_misspelt_key(path):
    validator, site = (
        jsonschema_rs.validator_for(json_schema(Site)),
        yaml.safe_load(path.read_text()),
    )

    assert [error.message for error in validator.iter_errors(site)] == []
    assert not validator.is_valid(site | {"storrage": {}})
