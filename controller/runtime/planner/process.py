"""The planner's process: it answers each question with a plan, or with why there is none."""

import os
import threading
import time
from pathlib import Path

from controller.runtime.child import Parent
from controller.site.schema import Site

_NICENESS = 10
_LOOK_S = 0.5


def main() -> None:
    parent = Parent()
    messages = filter(None, parent.messages(3600.0))
    if (opening := next(messages, None)) is None:
        return
    threading.Thread(target=_end_with_parent, args=(opening["parent_id"],), daemon=True).start()
    if opening["is_real"]:
        os.nice(_NICENESS)
    # A long solve must leave the other cores to the tick. numpy reads this as it is imported.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from controller.planning.live import LivePlanner
    from controller.planning.noticeboard import open_noticeboard

    board, remark = open_noticeboard(Path(opening["noticeboard"]))
    planner = LivePlanner(Site.model_validate(opening["site"]), board, forgets=opening["is_real"])
    for question in messages:
        parent.tell(planner.answer(question) | {"remark": remark})
        remark = ""


def _end_with_parent(parent_id: int) -> None:
    """A solve would not notice that its input has ended."""
    while os.getppid() == parent_id:
        time.sleep(_LOOK_S)
    os._exit(0)


if __name__ == "__main__":
    main()
