"""What a sweep is asked: which case meets the requirements at the best value of one figure."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from controller.errors import InputError
from controller.text import nearest, printable
from hil.results.expectations import checked_comparison, evaluate
from hil.results.values import leaves
from hil.sweep.table import Outcome


@dataclass(frozen=True)
class Question:
    requirements: tuple[tuple[str, str], ...] = ()  # key and comparison
    goal: str | None = None
    highest: bool = True

    @property
    def keys(self) -> list[str]:
        asked = [key for key, _ in self.requirements] + ([self.goal] if self.goal else [])
        return list(dict.fromkeys(asked))

    def admits(self, outcome: Outcome) -> bool:
        """It meets the requirements, and the scenario's own expectations."""
        summary = outcome.summary
        return (
            summary is not None
            and summary["passed"]
            and all(evaluate(dict([each]), summary)[0]["passed"] for each in self.requirements)
        )

    def best(self, outcomes: Sequence[Outcome]) -> Outcome | None:
        ranked = [
            (value if self.highest else -value, outcome)
            for outcome in outcomes
            if self.goal and self.admits(outcome)
            if (value := number_at(outcome, self.goal)) is not None
        ]
        return max(ranked, key=lambda pair: pair[0])[1] if ranked else None

    def check_keys(self, outcomes: Sequence[Outcome]) -> None:
        summaries = [outcome.summary for outcome in outcomes if outcome.summary]
        for key in self.keys:
            if summaries and all(number_at(outcome, key) is None for outcome in outcomes):
                guess = nearest(key, (name for name, _ in leaves(summaries[0]) if name != key))
                raise InputError(
                    f"No case measured {printable(key)}. "
                    + (f"Did you mean {guess}? " if guess else "See sweep.csv for the keys. ")
                    + "The cases are kept, so asking again is quick."
                )


def parse_question(require: Sequence[str], best: str | None, least: str | None) -> Question:
    if best and least:
        raise InputError("Give either --best or --least.")
    requirements = []
    for option in require:
        key, comparison = re.split(r"(?=[<>=!]|\bwithin\b|$)", option, maxsplit=1)
        try:
            requirements.append((key.strip(), checked_comparison(comparison)))
        except ValueError:
            raise InputError(
                f'--require {printable(option)}: write it in quotes, as "score.composite >= 0.95".'
            ) from None
    return Question(tuple(requirements), best or least, highest=not least)


def number_at(outcome: Outcome, key: str) -> float | None:
    if outcome.summary is None:
        return None
    value: float | None = evaluate({key: ">= 0"}, outcome.summary)[0]["value"]
    return value
