"""The fixture `hil_bench`. Until a test asks for it, nothing else of gridbeat is imported.

It is a package of its own, so that pytest still starts in a project that has its own `hil`.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    import hil


@pytest.fixture
def hil_bench(tmp_path: Path) -> Iterator[Callable[..., hil.Bench]]:
    """Starts gridbeat-hil benches, as hil.start does. They end with the test."""
    import hil

    folders: list[Path] = []
    with ExitStack() as stack:

        def start(scenario: str | Path = "regd", **options: Any) -> hil.Bench:
            folders.append(options.pop("out", tmp_path / f"bench{len(folders)}"))
            return stack.enter_context(hil.start(scenario, folders[-1], **options))

        yield start
