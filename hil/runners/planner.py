"""The planner in the bench's own process, for `simulate`."""

from controller.planning.noticeboard import Noticeboard
from controller.runtime.planner.desk import Message
from controller.runtime.planner.feed import PlannerFeed
from controller.site.schema import Site
from hil.environment.publisher import Publisher
from hil.runners.run import Run


def inline_planner(run: Run) -> PlannerFeed:
    setup, board = run.setup, Noticeboard()
    run.world.publisher = Publisher(setup, board, setup.traces.start_utc_s)
    return PlannerFeed(setup.site, InlineDesk(setup.site, board), is_real=False)


class InlineDesk:
    def __init__(self, site: Site, board: Noticeboard) -> None:
        from controller.planning.live import LivePlanner  # cvxpy, which other runs can spare

        self._planner = LivePlanner(site, board, forgets=False)
        self._answer: Message | None = None

    def ask(self, question: Message) -> None:
        self._answer = self._planner.answer(question)

    def answer(self) -> Message | None:
        return self._answer

    def has_died(self) -> bool:
        return False

    def close(self) -> None:
        pass
