from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from controller.errors import InputError


def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put it.")]) -> None:
    """Write a commented starting site file."""
    path = folder / "site.yaml"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with path.open("xb") as file:
            file.write((files("configs") / "sites" / "starter.yaml").read_bytes())
    except OSError as error:
        problem = "it exists already" if path.exists() else f"it cannot be made ({error.strerror})"
        raise InputError(f"{path}: {problem}. Choose another folder.") from None
    print(f"Wrote {path}. Edit it, then run: gridbeat check {path}")
