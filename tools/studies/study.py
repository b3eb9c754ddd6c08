"""What the studies share: their inputs, and the way from experiments to a report and the manual.

A study is a module with a `TITLE` and a tuple `EXPERIMENTS`. An experiment is a function that takes
the `Study` and yields tables, plots and paragraphs; its docstring is its heading in the report.
"""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from controller.report.page import Badge, Block, Page, Section, Table, Verdict, write_page
from controller.report.plots import Plot
from hil.results.summary import Summary
from hil.sweep.grid import Axis
from hil.sweep.run import sweep
from tools.manual import DOCS, fill, markdown_table, photograph_plots

Size = TypeVar("Size")


@dataclass(frozen=True)
class Study:
    data: Path  # the folder of recordings: regulation, frequency, prices and so on
    out: Path
    tiny: bool  # only enough to show that every experiment runs
    cores: int | None = None

    def size(self, full: Size, tiny: Size) -> Size:
        return tiny if self.tiny else full

    def sweep(
        self,
        name: str,
        scenario: str | Path,
        vary: Mapping[str, Axis],
        *,
        settings: Sequence[str] = (),
        **options: Any,
    ) -> dict[tuple[str, ...], Summary]:
        """Each case's summary, by its varied values as text. Cases already in `out` are reused."""
        settings = ["expect={}", *settings]
        outcomes = sweep(
            scenario, vary, self.out / name, settings=settings, cores=self.cores, **options
        )
        summaries = {}
        for outcome in outcomes:
            if outcome.summary is None:
                sys.exit(f"{name}, {outcome.case.label}: {outcome.error}")
            summaries[tuple(outcome.case.varied.values())] = outcome.summary
        return summaries


Experiment = Callable[[Study], Iterable[Block]]
Findings = dict[Experiment, list[Block]]


def conduct(title: str, experiments: Sequence[Experiment], study: Study) -> Findings:
    """Runs the experiments, and writes report.html."""
    study.out.mkdir(parents=True, exist_ok=True)
    findings: Findings = {}
    for experiment in experiments:
        print(f"{study.out.name}: {experiment.__name__}", file=sys.stderr)
        findings[experiment] = list(experiment(study))
    verdict = Verdict("plain", "Study", "Its page in the manual sets these beside the paper's.")
    notices = ["This is the tiny version: its figures mean nothing."] if study.tiny else []
    sections = [Section(_heading(each), blocks) for each, blocks in findings.items()]
    write_page(Page(title, "", verdict, notices, [], sections), study.out / "report.html")
    return findings


def write_manual(findings: Findings, study: Study) -> None:
    """Puts each experiment's findings between the marks that bear its name in the study's page."""
    page = DOCS / "studies" / f"{study.out.name}.md"
    pictures = []
    for experiment, blocks in findings.items():
        parts = []
        for number, block in enumerate(blocks):
            if isinstance(block, Plot):
                picture = f"images/{page.stem}-{experiment.__name__}-{number}.png"
                pictures.append(page.parent / picture)
                parts.append(f"![{block.title}]({picture})")
            else:
                parts.append(_markdown(block) if isinstance(block, Table) else block.text)
        fill(page, experiment.__name__, "\n\n".join(parts))
    photograph_plots(study.out / "report.html", pictures)


def _heading(experiment: Experiment) -> str:
    return (experiment.__doc__ or experiment.__name__).splitlines()[0].rstrip(".")


def _markdown(table: Table) -> str:
    rows = [[cell.text if isinstance(cell, Badge) else cell for cell in row] for row in table.rows]
    return f"{markdown_table(table.headings, rows, table.text_columns)}\n\n{table.note}".strip()
