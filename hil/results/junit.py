"""Expectations as a JUnit file, which CI servers show."""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, ElementTree, SubElement, indent

from hil.results.summary import Summary
from hil.results.wording import verdict_of

_COUNTED = {"tests": "testcase", "failures": "failure", "errors": "error"}


def write_junit(runs: Mapping[str, Summary | str], path: Path) -> None:
    """A suite for each run, which is its summary or the reason why it has none."""
    root = Element("testsuites", name="gridbeat-hil")
    root.extend([_suite(name, run) for name, run in runs.items()])
    for element in (root, *root):
        for attribute, tag in _COUNTED.items():
            element.set(attribute, str(len(element.findall(f".//{tag}"))))
    indent(root)
    ElementTree(root).write(path, encoding="utf-8", xml_declaration=True)


def _suite(name: str, run: Summary | str) -> Element:
    suite = Element("testsuite", name=_legal(name))

    def add_case(title: str, problem: str | None, message: str, detail: str = "") -> None:
        case = SubElement(suite, "testcase", classname=_legal(name), name=_legal(title))
        if problem:
            SubElement(case, problem, message=_legal(message)).text = _legal(detail or message)
        else:
            SubElement(case, "system-out").text = _legal(message)

    if isinstance(run, str):
        add_case("the scenario runs", "error", run)
        return suite
    suite.set("time", f"{run['timing']['wall_s']:.3f}")
    for result in run["expectations"]:
        problem = None if result["passed"] else "failure"
        add_case(f"{result['key']} {result['expected']}", problem, result["message"])
    # Without this case a dead controller could pass, and an empty file is an error to some servers.
    if (is_cut := run["ending"] != "complete") or not run["expectations"]:
        problem = "error" if is_cut else None
        add_case("the run completes", problem, verdict_of(run).reason, run["last_words"])
    return suite


def _legal(text: str) -> str:
    """XML has no way to write most control characters."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in text)
