"""The operator process. It ends when the tick process does."""

import asyncio
import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from controller.operator.station import Station
from controller.operator.view import Opening, View
from controller.runtime.child import Parent
from controller.site.operator import OFF
from controller.site.operator_advice import operator_warnings

_NICENESS = 5  # when flooded, it yields the processor to the tick and the history
_SWITCH_S = 0.001  # so that a long query of the history holds up no stop


async def operate(view: View, parent: Parent, frames: Iterator[Any]) -> None:
    station = Station(view, parent.tell)
    settings = view.site.operator
    for warning in operator_warnings(settings):
        station.tell("exposed", warning, "warning")
    jobs = [station.keep_books()]
    if settings.http != OFF:
        from controller.operator.web.server import serve_http

        jobs.append(serve_http(station))
    if settings.mqtt:
        from controller.operator.mqtt.client import serve_mqtt

        jobs.append(serve_mqtt(station, settings.mqtt))
    if settings.modbus:
        from controller.operator.modbus.server import serve_modbus

        jobs.append(serve_modbus(station, settings.modbus))
    _yield_the_processor()
    async with asyncio.TaskGroup() as group:
        tasks = [group.create_task(job) for job in jobs]
        while (frame := await asyncio.to_thread(next, frames, None)) is not None:
            station.take(frame)
            parent.tell({"alive": True})
        for task in tasks:
            task.cancel()


def _yield_the_processor() -> None:
    os.nice(_NICENESS)
    with suppress(OSError):  # where Linux shares the processor among sessions first; this is one
        Path("/proc/self/autogroup").write_text(str(_NICENESS))


def main() -> None:
    parent = Parent()
    sys.setswitchinterval(_SWITCH_S)
    messages = filter(None, parent.messages(60.0))
    opening, first_frame = next(messages, None), next(messages, None)
    if first_frame is not None:
        view = View(TypeAdapter(Opening).validate_python(opening), first_frame)
        asyncio.run(operate(view, parent, messages))


if __name__ == "__main__":
    main()
