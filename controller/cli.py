"""The `gridbeat` command."""

from controller.commands.check import check
from controller.commands.history import export, replay
from controller.commands.init import init
from controller.commands.plan import plan
from controller.commands.probe import probe
from controller.commands.run import resume, run
from controller.commands.status import status
from controller.terminal import command_line, run_command_line

APP = command_line(
    "Runs a battery and supercapacitor site.",
    init,
    check,
    probe,
    plan,
    run,
    status,
    resume,
    export,
    replay,
)


def main() -> None:
    run_command_line(APP)
