"""Run the papers' experiments on the recordings under $GRIDBEAT_DATA.

python -m tools.studies [STUDY[:EXPERIMENT] ...] [--tiny] [--manual] [--out DIR]
"""

import argparse
import importlib
import os
import sys
from pathlib import Path

from tools.studies.study import Study, conduct, write_manual

STUDIES = ("hiems", "hu", "xu", "you", "ju")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m tools.studies", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="STUDY[:EXPERIMENT]", default=STUDIES)
    parser.add_argument("--tiny", action="store_true", help="only show that everything runs")
    parser.add_argument("--manual", action="store_true", help="write the figures into docs/")
    parser.add_argument("--cores", type=int, help="default: all")
    parser.add_argument("--out", type=Path, default=Path("out/studies"))
    options = parser.parse_args()
    if not (folder := os.environ.get("GRIDBEAT_DATA")):
        parser.error("Set GRIDBEAT_DATA to the folder of recordings; see docs/data.md.")
    if options.tiny and options.manual:
        parser.error("The tiny version's figures are not for the manual. Leave out one option.")

    for name, _, only in (text.partition(":") for text in options.names):
        if name not in STUDIES:
            parser.error(f"There is no study {name}. Choose from {', '.join(STUDIES)}.")
        module = importlib.import_module(f"tools.studies.{name}")
        known = {experiment.__name__: experiment for experiment in module.EXPERIMENTS}
        if only and only not in known:
            parser.error(f"{name} has no experiment {only}. Choose from {', '.join(known)}.")
        study = Study(Path(folder, "data"), options.out / name, options.tiny, options.cores)
        findings = conduct(module.TITLE, [known[only]] if only else module.EXPERIMENTS, study)
        if options.manual:
            write_manual(findings, study)
        print(study.out / "report.html", file=sys.stderr)


if __name__ == "__main__":
    main()
