"""The process that calls the user's `place(order)`, one order at a time."""

import importlib.util
import math
import os
import sys
import threading
import traceback
from collections.abc import Callable
from importlib.machinery import SourceFileLoader
from numbers import Real
from pathlib import Path
from queue import SimpleQueue

from controller.control.book import Order
from controller.runtime.child import Parent

_IDLE_S = 60.0


def load_broker(path: Path) -> Callable[[Order], object]:
    """The file may import its neighbours."""
    sys.path.append(str(path.parent))
    loader = SourceFileLoader("gridbeat_broker", str(path))
    spec = importlib.util.spec_from_loader(loader.name, loader)
    assert spec is not None
    module = sys.modules[loader.name] = importlib.util.module_from_spec(spec)
    loader.exec_module(module)
    place: Callable[[Order], object] = module.place
    return place


def accepted_kw(answer: object, asked_kw: float) -> float | None:
    """An answer's sign is ignored: a broker cannot turn a purchase into a sale."""
    if answer is None:
        return None
    if isinstance(answer, bool):
        return asked_kw if answer else 0.0
    if not (isinstance(answer, Real) and abs(float(answer)) <= abs(asked_kw)):
        raise ValueError(
            f"place returned {answer!r:.60} for {asked_kw:g} kW. "
            "Return the kW accepted, 0 for a refusal, or None to be asked again"
        )
    return math.copysign(float(answer), asked_kw) if answer else 0.0


def serve_orders(path: Path, orders: SimpleQueue[Order], parent: Parent) -> None:
    try:
        place = load_broker(path)
    except BaseException as error:
        parent.tell({"problem": _describe(error, path)})
        os._exit(1)
    while True:
        order = orders.get()
        key, asked_kw = order.key, order.power_kw  # the broker may change what it is given
        try:
            parent.tell({"key": key, "power_kw": accepted_kw(place(order), asked_kw)})
        except BaseException as error:
            parent.tell({"key": key, "problem": _describe(error, path)})


def _describe(error: BaseException, path: Path) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    lines = [frame.lineno for frame in frames if frame.filename == str(path)]
    where = f"{path.name}:{lines[-1]}" if lines else path.name
    return f"{where}: {type(error).__name__}: {error!s:.300}"


def main() -> None:
    """The broker has a thread, so that the process ends with the site even if the broker hangs."""
    parent = Parent()
    messages = filter(None, parent.messages(_IDLE_S))
    if opening := next(messages, None):
        orders: SimpleQueue[Order] = SimpleQueue()
        arguments = (Path(opening["broker"]), orders, parent)
        threading.Thread(target=serve_orders, args=arguments, daemon=True).start()
        for message in messages:
            orders.put(Order(**message))
    sys.stdout.flush()
    os._exit(0)  # threads that the broker started must not keep it alive


if __name__ == "__main__":
    main()
