"""The `gridbeat-hil` command."""

from controller.terminal import run_commands
from hil.commands.examples import examples
from hil.commands.inspect import inspect
from hil.commands.profile import profile
from hil.commands.runs import run, serve, simulate
from hil.commands.score import score
from hil.commands.sweep import sweep


def main() -> None:
    about = "Stands in for a storage site, and judges its controller."
    run_commands(about, run, simulate, serve, sweep, profile, score, inspect, examples)
