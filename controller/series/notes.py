"""What the reader tells the user: notes on what it did, and the wording of refusals."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from controller.series.arrays import Ints
from controller.series.spelling import Spelling
from controller.text import listing

_SHOWN = 6


def span(seconds: float) -> str:
    """A duration in the largest unit that suits it."""
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size or (seconds == size and unit != "days"):
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds:.6g} s"


@dataclass
class _Places:
    count: int = 0
    shown: list[str] = field(default_factory=list)


class Notes:
    """Notes in the order first made. The same finding in many rows or files is one note."""

    def __init__(self, spelling: Spelling) -> None:
        self.setting = spelling
        self._notes: dict[str, _Places] = {}
        self.name_files = False

    def say(self, sentence: str) -> None:
        self._notes.setdefault(sentence, _Places())

    def rows(self, finding: str, file: str, lines: Ints, details: Iterable[str] = ()) -> None:
        """A finding at some lines of a file. `details` describe the first few."""
        described = iter(details)
        places = (self.place(file, line, next(described, "")) for line in lines[:_SHOWN])
        self.places(finding, len(lines), places)

    def places(self, finding: str, count: int, places: Iterable[str]) -> None:
        if count:
            known = self._notes.setdefault(finding, _Places())
            known.count += count
            room = range(_SHOWN - len(known.shown))
            known.shown.extend(place for _, place in zip(room, places, strict=False))

    def place(self, file: str, line: int, detail: str = "") -> str:
        prefix = f"{listing([file.rpartition('/')[2]])} " if self.name_files else ""
        return f"{prefix}line {line}" + (f" ({detail})" if detail else "")

    def sentences(self) -> tuple[str, ...]:
        return tuple(_sentence(finding, places) for finding, places in self._notes.items())


def _sentence(finding: str, places: _Places) -> str:
    if not places.count:
        return finding
    more = places.count - len(places.shown)
    return f"{finding}: {', '.join(places.shown)}{f' and {more:,} more' if more else ''}."
