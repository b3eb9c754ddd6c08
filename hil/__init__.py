"""The bench: plant physics, emulators, faults, runners and reports.

The public API is `start`, `Bench`, `Result` and `InputError`; docs/ci.md describes it.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hil.api import Bench, InputError, Result, start

__all__ = ["Bench", "InputError", "Result", "start"]


def __getattr__(name: str) -> Any:
    """Loaded on first use: the commands must start without pandas."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hil import api

    return getattr(api, name)
