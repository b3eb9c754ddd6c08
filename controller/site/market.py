"""Settings of the way to the market."""

import ast
from pathlib import Path
from typing import Annotated

from pydantic import Field

from controller.site.fields import FilePath, Seconds, Section


class MarketSettings(Section):
    """How orders leave the site."""

    broker: FilePath | None = Field(
        None,
        description="A Python file that defines `place(order)`. Without one, nothing is traded.",
    )
    order_ahead_s: Annotated[Seconds, Field(gt=0, le=3600)] = Field(
        30, description="An order leaves this long before its gate closes, or two ticks if longer."
    )
    patience_s: Annotated[Seconds, Field(gt=0, le=3600)] = Field(
        60, description="A broker that takes longer over one order is started again."
    )


def broker_problem(path: Path) -> str:
    """What is plainly wrong with a broker's file. None of its code is run."""
    try:
        module = ast.parse(path.read_bytes())
    except OSError as error:
        return f"{path} cannot be read ({error.strerror}). Name a Python file, or remove the key."
    except (SyntaxError, ValueError) as error:
        return f"{path} is not valid Python: {error}. Correct it."
    for node in ast.walk(module):
        if "place" in (getattr(node, field, None) for field in ("name", "asname", "id")):
            return ""
    return f"{path} has no function place. Add def place(order)."
