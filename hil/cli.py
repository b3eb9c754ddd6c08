"""The `gridbeat-hil` command."""

from controller.terminal import command_line, run_command_line
from hil.commands.characterise import characterise
from hil.commands.compare import compare
from hil.commands.examples import examples
from hil.commands.inspect import inspect
from hil.commands.profile import profile
from hil.commands.runs import qualify, run, serve, simulate
from hil.commands.score import score
from hil.commands.score_curve import score_curve
from hil.commands.sweep import sweep

APP = command_line(
    "Stands in for a storage site, and judges its controller.",
    run,
    simulate,
    serve,
    sweep,
    compare,
    qualify,
    characterise,
    profile,
    score,
    score_curve,
    inspect,
    examples,
)


def main() -> None:
    run_command_line(APP)
