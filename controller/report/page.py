"""One self-contained HTML page, built from a verdict, figures, and sections of blocks."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files
from pathlib import Path
from typing import Literal

from jinja2 import Environment, PackageLoader, StrictUndefined

from controller.report.plots import Plot

Tone = Literal["good", "bad", "warning", "plain"]


@dataclass(frozen=True)
class Verdict:
    tone: Tone
    word: str
    reason: str
    details: tuple[str, ...] = ()


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: str
    note: str = ""
    tone: Tone = "plain"


@dataclass(frozen=True)
class Badge:
    """A coloured word in a table."""

    text: str
    tone: Tone


@dataclass(frozen=True)
class Table:
    headings: Sequence[str]
    rows: Sequence[Sequence[str | Badge]]
    text_columns: int = 1  # the columns after these hold numbers
    note: str = ""


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Code:
    text: str


Block = Plot | Table | Paragraph | Code


@dataclass(frozen=True)
class Section:
    """Left out if it has no blocks."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Page:
    """All its strings are plain text."""

    title: str
    subtitle: str
    verdict: Verdict
    notices: Sequence[str]
    tiles: Sequence[Tile]
    sections: Sequence[Section]


def write_page(page: Page, path: Path) -> None:
    environment = Environment(
        loader=PackageLoader("controller.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["a"] = lambda value, name: type(value).__name__ == name
    assets = files("controller.report") / "assets"
    text = environment.get_template("page.html").render(
        page=page,
        sections=[section for section in page.sections if section.blocks],
        style=(assets / "page.css").read_text(encoding="utf-8"),
        scripts=[_plotly_script(), (assets / "page.js").read_text(encoding="utf-8")],
    )
    # A file name that is not valid UTF-8 must not cost the report.
    path.write_text(text, encoding="utf-8", errors="replace")


def _plotly_script() -> str:
    from plotly.offline import get_plotlyjs

    return str(get_plotlyjs())
