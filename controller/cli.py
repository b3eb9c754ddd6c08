"""The `gridbeat` command."""

from controller.commands.check import check
from controller.commands.history import export, replay
from controller.commands.init import init
from controller.commands.plan import plan
from controller.commands.probe import probe
from controller.commands.run import resume, run
from controller.terminal import run_commands


def main() -> None:
    about = "Runs a battery and supercapacitor site."
    run_commands(about, init, check, probe, plan, run, resume, export, replay)
