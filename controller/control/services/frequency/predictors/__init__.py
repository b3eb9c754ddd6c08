"""Foretelling the energy that the service will draw from the store.

A predictor is a module here with a class `Predictor`. Its file's name is its name in the site file.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from importlib import import_module

SAMPLE_S = 60.0


@dataclass(slots=True)
class Memory:
    """Empty at first; a predictor gives each list the size that it needs, in place."""

    recent: list[float] = field(default_factory=list)  # forgotten at a restart
    lasting: list[float] = field(default_factory=list)


class BasePredictor(ABC):
    """Powers are shares of the contracted power, losses included. Positive empties the store."""

    def __init__(self, horizon_s: float) -> None:
        self.horizon_s = horizon_s

    @abstractmethod
    def learn(self, memory: Memory, utc_s: float, drawn: float) -> None:
        """Takes in the mean power of the `SAMPLE_S` that end at `utc_s`."""

    @abstractmethod
    def drawn_s(self, memory: Memory, utc_s: float) -> float:
        """The energy to expect from now to the horizon, in seconds of the contracted power."""


def make_predictor(name: str, horizon_s: float) -> BasePredictor:
    predictor: BasePredictor = import_module(f"{__name__}.{name}").Predictor(horizon_s)
    return predictor
