"""Writing generated tables and pictures into the manual."""

import re
import shutil
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

DOCS = Path(__file__).resolve().parent.parent / "docs"


def markdown_table(
    headings: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int | None = None
) -> str:
    """The columns after `text_columns` hold numbers."""
    left = len(headings) if text_columns is None else text_columns
    rule = ["---" if place < left else "---:" for place in range(len(headings))]
    return "\n".join(
        "| " + " | ".join(str(cell).replace("|", r"\|") for cell in row) + " |"
        for row in (headings, rule, *rows)
    )


def fill(page: Path, name: str, text: str) -> None:
    """Replaces what stands between `<!-- NAME -->` and `<!-- /NAME -->`."""
    opening, closing = f"<!-- {name} -->", f"<!-- /{name} -->"
    block = re.compile(f"{re.escape(opening)}.*?{re.escape(closing)}", re.DOTALL)
    filled, count = block.subn(lambda _: f"{opening}\n{text}\n{closing}", page.read_text())
    if count != 1:
        sys.exit(f"{page}: put {opening} and {closing} where the figures belong, once.")
    page.write_text(filled)


def photograph_plots(report: Path, pictures: Sequence[Path]) -> None:
    """Saves each plot of a report as a picture. It needs Chromium and the extra `browser`."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 860, "height": 900})
        page.goto(report.resolve().as_uri())
        page.wait_for_selector("body.drawn", timeout=120_000)
        for figure, picture in zip(page.locator("figure").all(), pictures, strict=True):
            picture.parent.mkdir(exist_ok=True)
            figure.screenshot(path=picture)
        browser.close()
