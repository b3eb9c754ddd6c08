"""The commands of `gridbeat`. Each imports what it needs when it runs, so `run` stays light."""

from pathlib import Path
from typing import Annotated

import typer

SiteFile = Annotated[Path, typer.Argument(metavar="SITE", help="The site file.")]
