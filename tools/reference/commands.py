"""The reference of commands and options."""

from typing import Any

from typer.main import get_command

import controller.cli
import hil.cli
from tools.manual import markdown_table

PROGRAMS: dict[str, Any] = {
    "gridbeat": get_command(controller.cli.APP),
    "gridbeat-hil": get_command(hil.cli.APP),
}
_OPENING = """# Commands

Exit code 0 is success, 1 a failed expectation or an unreachable device, and 2 bad input.
`--json` prints one JSON document and nothing else. Both programs take `--version` and `--help`."""


def page() -> str:
    parts = [_OPENING]
    for program, group in PROGRAMS.items():
        for name, command in group.commands.items():
            shown = [each for each in command.params if not getattr(each, "hidden", False)]
            rows = [(f"`{_spelling(each)}`", _meaning(each)) for each in shown]
            parts += [
                f"## {program} {name}",
                command.help,
                markdown_table(["Takes", "Meaning"], rows),
            ]
    return "\n\n".join(parts) + "\n"


def _spelling(parameter: Any) -> str:
    value = parameter.metavar or parameter.name.upper()
    if parameter.param_type_name == "argument":
        return value if parameter.required else f"[{value}]"
    return parameter.opts[0] if parameter.is_flag else f"{parameter.opts[0]} {value}"


def _meaning(parameter: Any) -> str:
    has_default = parameter.default not in (None, False, "") and not parameter.required
    return (parameter.help or "") + f" Default: `{parameter.default}`." * has_default
