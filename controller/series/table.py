"""Rows of data under named columns, each row with its line in the file."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

import numpy as np

from controller.errors import InputError
from controller.series.arrays import Cells, Ints, Mask, text_of
from controller.series.vocabulary import words
from controller.text import listing, nearest, printable

CellType = Literal["date", "clock", "number", "text", "empty"]


@dataclass(frozen=True, eq=False)
class Table:
    """Columns are cut only when asked for."""

    file: str
    header: list[str]  # "" where a column has no name
    types: list[CellType]
    lines: Ints
    rows: Ints = field(repr=False)  # each row's key for `cut`
    cut: Callable[[int, Ints], Cells] = field(repr=False)
    title: str = ""
    separator: str = ","
    was_wide: bool = False

    @cached_property
    def names(self) -> list[str]:
        return [printable(name, 200) or f"column {n}" for n, name in enumerate(self.header, 1)]

    @cached_property
    def words(self) -> list[str]:
        return [words(name) for name in self.header]

    def of_type(self, *types: CellType) -> list[int]:
        return [index for index, found in enumerate(self.types) if found in types]

    def cells(self, column: int) -> Cells:
        return self.cut(column, self.rows)

    def sample(self, column: int) -> Cells:
        """The first cells, and some from all over the column, in order."""
        stride = max(1, len(self.rows) // 200) | 1
        return self.cut(column, np.concatenate((self.rows[:200], self.rows[200::stride])))

    def text(self, column: int, position: int) -> str:
        return printable(text_of(self.cut(column, self.rows[position : position + 1])[0]))

    def keep(self, wanted: Mask) -> "Table":
        if wanted.all():
            return self
        return replace(self, lines=self.lines[wanted], rows=self.rows[wanted])

    def find(self, name: str) -> int:
        """The column with this name, in any letter case, with or without its unit; or number."""
        wanted = words(name).replace(" ", "")
        bare = [words(n.split("(")[0].split("[")[0]).replace(" ", "") for n in self.names]
        for found in (
            [i for i, other in enumerate(self.names) if other == name],
            [i for i, other in enumerate(self.names) if other.lower() == name.strip().lower()],
            [
                i
                for i, other in enumerate(self.words)
                if wanted and other.replace(" ", "") == wanted
            ],
            [i for i, other in enumerate(bare) if wanted and other == wanted],
            [i for i in range(len(self.names)) if str(i + 1) == name.strip()],
        ):
            if len(found) == 1:
                return found[0]
            if found:
                places = listing((index + 1 for index in found), "or")
                raise self.error(f"several columns are named {name}. Give its number: {places}.")
        guess = nearest(name, self.names)
        raise self.error(
            f"it has no column {printable(name)}. {f'Did you mean {guess}? ' if guess else ''}"
            f"The columns are {listing(self.names, limit=20)}."
        )

    def error(self, problem: str, position: int | None = None) -> InputError:
        line = "" if position is None else f", line {self.lines[position]}"
        return InputError(f"{self.file}{line}: {problem}")
