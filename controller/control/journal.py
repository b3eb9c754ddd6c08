"""What one tick has to say and to do, besides its setpoints."""

from typing import Literal, NamedTuple

Level = Literal["info", "warning", "alarm"]
Action = Literal["connect", "arm", "enable", "start", "reset", "release"]


class Event(NamedTuple):
    level: Level
    source: str
    kind: str
    message: str


class Journal:
    """An alarm is told once when it begins, and once when it ends."""

    __slots__ = ("actions", "alarms", "events")

    def __init__(self, alarms: dict[str, dict[str, str]]) -> None:
        self.alarms = alarms
        self.events: list[Event] = []
        self.actions: dict[str, tuple[Action, ...]] = {}

    def tell(self, source: str, kind: str, message: str, level: Level = "info") -> None:
        self.events.append(Event(level, source, kind, message))

    def alarm(self, source: str, kind: str, message: str, level: Level = "alarm") -> None:
        active = self.alarms.setdefault(source, {})
        if kind not in active:
            self.tell(source, kind, message, level)
        active[kind] = message

    def clear(self, source: str, kind: str, message: str = "") -> None:
        active = self.alarms.get(source)
        if active is None or active.pop(kind, None) is None:
            return
        if not active:
            del self.alarms[source]
        if message:
            self.tell(source, f"{kind}-cleared", message)

    def act(self, device: str, *actions: Action) -> None:
        self.actions[device] = actions
