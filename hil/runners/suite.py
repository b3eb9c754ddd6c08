"""One scenario or several, with their verdicts on the terminal, as JSON and as JUnit."""

import sys
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

import typer

from controller.errors import InputError
from controller.report.page import Badge, Page, Section, Table, Verdict, write_page
from controller.site.document import Document
from controller.terminal import EXIT_BAD_INPUT, EXIT_FAILED, EXIT_INTERRUPTED, print_json
from hil.results.junit import write_junit
from hil.results.summary import Summary
from hil.results.terminal import print_outline, print_summary
from hil.results.wording import counted, duration, figure, verdict_of
from hil.runners.conduct import check_writable, make_folder
from hil.scenario.documents import bundled

# Runs a scenario into a folder. The flag says whether it is one of a suite.
Play = Callable[[str, Path, bool], Summary]
Runs = Mapping[str, Summary | str]  # by name: the summary, or why there is none


def play_all(
    given: Sequence[str], out: Path, junit: Path | None, as_json: bool, play: Play
) -> None:
    """Ends the command with its exit code."""
    if junit:
        check_writable("--junit", junit)
    is_suite = len(given) > 1 or _is_folder(given[0])
    runs: dict[str, Summary | str] = {}
    try:
        for name, scenario in _named(given).items():
            try:
                runs[name] = summary = play(scenario, out / name if is_suite else out, is_suite)
            except InputError as error:
                runs[name] = str(error)
                if not is_suite:
                    raise
            else:
                if summary["ending"] == "interrupted":
                    break
    finally:
        if junit:
            write_junit(runs, junit)
    if is_suite:
        _show_suite(runs, out, as_json)
    elif as_json:
        print_json(summary)
        if summary["last_words"]:
            print(summary["last_words"], file=sys.stderr)
    else:
        print_summary(summary, out)
    raise typer.Exit(_exit_code(runs))


def _is_folder(name: str) -> bool:
    return name not in bundled("scenarios") and Path(name).is_dir()


def _named(given: Sequence[str]) -> dict[str, str]:
    """Each scenario under a name of its own, which is also that of its folder."""
    named: dict[str, str] = {}
    for scenario in (s for each in given for s in (_inside(each) if _is_folder(each) else [each])):
        stem = name = Path(scenario).stem.strip(".") or "scenario"
        count = 1
        while name in named:
            name = f"{stem}-{(count := count + 1)}"
        named[name] = scenario
    return named


def _inside(folder: str) -> list[str]:
    files = sorted(path for path in Path(folder).glob("[!.]*") if path.suffix in (".yaml", ".yml"))
    if scenarios := [str(path) for path in files if _may_be_scenario(path)]:
        return scenarios
    raise InputError(f"{folder}: it holds no scenario. Give them the ending .yaml.")


def _may_be_scenario(path: Path) -> bool:
    """Site files and profiles may lie beside the scenarios. A broken file must be reported."""
    try:
        return not Document.read(path).data.keys() & {"storage", "points"}
    except InputError:
        return True


def _exit_code(runs: Runs) -> int:
    summaries = [run for run in runs.values() if not isinstance(run, str)]
    if any(summary["ending"] == "interrupted" for summary in summaries):
        return EXIT_INTERRUPTED
    if len(summaries) < len(runs):
        return EXIT_BAD_INPUT
    return 0 if all(summary["passed"] for summary in summaries) else EXIT_FAILED


def _show_suite(runs: Runs, out: Path, as_json: bool) -> None:
    rows: list[list[str | Badge]] = []
    details: list[str] = []
    for name, run in runs.items():
        if isinstance(run, str):
            rows.append([Badge("error", "warning"), name, "", "", ""])
            details.append(f"{name}: {run}")
            continue
        verdict, results = verdict_of(run), run["expectations"]
        met = f"{sum(result['passed'] for result in results)} of {len(results)}"
        score = figure(run["score"] and run["score"]["composite"])
        score += " synthetic" if run["synthetic"] and run["score"] else ""
        badge = Badge(verdict.word.lower(), verdict.tone)
        rows.append([badge, name, duration(run["duration_s"]), met, score])
        reasons = [verdict.reason] * (run["ending"] != "complete") + list(verdict.details)
        details += [f"{name}: {reason}" for reason in reasons]
    passed = sum(not isinstance(run, str) and run["passed"] for run in runs.values())
    reason = f"{passed} of {counted(len(runs), 'scenario')} passed."
    verdict = Verdict("good", "Passed", reason)
    if passed < len(runs):
        verdict = Verdict("bad", "Failed", reason, tuple(details))
    note = "Each scenario's own report is NAME/report.html, beside this page."
    table = Table(["Result", "Scenario", "Length", "Expectations met", "Score"], rows, 2, note)
    page = Page("Suite", ", ".join(runs), verdict, [], [], [Section("Scenarios", [table])])
    make_folder(out)
    write_page(page, out / "report.html")
    if as_json:
        listed = {
            n: {"passed": False, "error": r} if isinstance(r, str) else r for n, r in runs.items()
        }
        print_json({"passed": passed == len(runs), "scenarios": listed})
    else:
        print_outline(page, table, {"Report": out / "report.html"})
