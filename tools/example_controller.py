"""The manual's third-party controller, and three faulty variants of it."""

import re
import shlex
import sys
from pathlib import Path

PAGE = Path(__file__).resolve().parent.parent / "docs/your-controller.md"
LATE_PERIODS = 10
# What each variant replaces, and with what.
VARIANTS = {
    "example": {},
    "late": {
        "due = time": f"queue = [0] * {LATE_PERIODS}\ndue = time",
        "pack = read": "queue.append(signal); signal = queue.pop(0); pack = read",
    },
    "inverted": {"max(signal *": "max(-signal *"},
    "deaf": {
        "pack = read(rs485, bms, 40070, 64)": "pack = once",
        "due = time": "once = read(rs485, bms, 40070, 64)\ndue = time",
    },
}


def write_controller(variant: str, folder: Path) -> str:
    """Returns what --controller takes."""
    [source] = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    for old, new in VARIANTS[variant].items():
        if source.count(old) != 1:
            raise ValueError(f"{PAGE}: the variant {variant} needs {old!r} once.")
        source = source.replace(old, new)
    (path := folder / f"{variant}.py").write_text(source, encoding="utf-8")
    return shlex.join([sys.executable, str(path), "{site}"])
