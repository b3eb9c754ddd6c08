"""The operator process. It ends when the tick process does."""

import asyncio
import os
import sys
import threading
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from controller.operator.station import Station
from controller.operator.view import Opening, View
from controller.runtime.child import Parent
from controller.site.advice.operator import operator_warnings
from controller.site.operator import OFF

_NICENESS = 5  # when flooded, it yields the processor to the tick and the history
_MOST_FRAMES_AHEAD = 50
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
        async for frame in _read_ahead(frames):
            station.take(frame)
            parent.tell({"alive": True})
        for task in tasks:
            task.cancel()


async def _read_ahead(frames: Iterator[Any]) -> AsyncIterator[Any]:
    """All that has come is taken in one turn of the loop, so a flood does not make it stale."""
    loop, room = asyncio.get_running_loop(), threading.Semaphore(_MOST_FRAMES_AHEAD)
    arrived: asyncio.Queue[Any] = asyncio.Queue()

    def read() -> None:
        try:
            for frame in frames:
                room.acquire()
                loop.call_soon_threadsafe(arrived.put_nowait, frame)
        finally:
            loop.call_soon_threadsafe(arrived.put_nowait, None)

    threading.Thread(target=read, daemon=True).start()
    while (frame := await arrived.get()) is not None:
        room.release()
        yield frame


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
