"""The building blocks of every YAML schema."""

import re
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from controller.text import nearest


class Section(BaseModel):
    """A mapping in a user's file. Unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class WrittenText(str):
    """Text that knows the folder of the file that wrote it, in case it is a path."""

    folder: Path


_SECONDS_PER = {
    name: seconds
    for seconds, names in {
        1e-3: "ms msec millisecond milliseconds",
        1.0: "s sec secs second seconds",
        60.0: "m min mins minute minutes",
        3600.0: "h hr hrs hour hours",
        86400.0: "d day days",
        604800.0: "w week weeks",
    }.items()
    for name in names.split()
}
_NUMBER = r"(?:\d{1,15}(?:\.\d*)?|\.\d+)"
_TERM = re.compile(rf"({_NUMBER})\s*([a-z]+)\.?(?:\s|,|and\b)*")
_DURATION_FIX = "Write a duration such as 90s, 10min, 1h30m or 01:30:00."


def parse_duration_s(text: str) -> float:
    """Seconds in `90`, `10min`, `1h30m`, `2 hours`, `01:30:00`, `250ms` or `PT15M`."""
    text = text.strip().lower()
    if re.fullmatch(rf"\+?{_NUMBER}(e[-+]?\d\d?)?", text):
        return float(text)
    if clock := re.fullmatch(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)", text):
        return int(clock[1]) * 3600 + int(clock[2]) * 60 + float(clock[3])
    if clock := re.fullmatch(r"(\d{1,6}):([0-5]\d)", text):
        first, second = int(clock[1]), int(clock[2])
        raise ValueError(
            f"That could be hours or minutes. Write {first}h{second}min or {first}min{second}s."
        )
    if iso := re.fullmatch(r"p((?:\d+[wd])*)(?:t(.+))?", text):
        text = iso[1] + (iso[2] or "")
    terms = _TERM.findall(text[:200])
    if not terms or _TERM.sub("", text[:200]) or any(u not in _SECONDS_PER for _, u in terms):
        raise ValueError(_DURATION_FIX)
    return round(sum(float(number) * _SECONDS_PER[unit] for number, unit in terms), 9)


def parse_moment(given: Any) -> datetime:
    """A date or a date and time, year first. It is naive unless it states an offset."""
    if isinstance(given, datetime):
        return given
    if isinstance(given, date):
        return datetime(given.year, given.month, given.day)
    text = re.sub(r"\s*(utc|gmt|z)$", "+00:00", str(given).strip(), flags=re.IGNORECASE)
    text = re.sub(r"^(\d{4})[/.](\d\d?)[/.]", r"\1-\2-", text)
    text = re.sub(r"(?<![\d.+])(\d)(?![\d])", r"0\1", text)  # 2025-4-3 8:00
    text = re.sub(r"\s+", " ", re.sub(r"\s+(?=[-+])", "", text))
    text = re.sub(r"^(\d{4}-\d\d-\d\d)(?=[-+])", r"\1 00:00", text)
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        raise ValueError(
            "Write a date with the year first, such as 2025-04-03, 2025-04-03 08:00 "
            "or 2025-04-03T08:00+02:00."
        ) from None
    if not 1900 <= moment.year <= 2200:
        raise ValueError("Give a year from 1900 to 2200.")
    return moment


@cache
def check_zone_name(name: str) -> str:
    """The IANA spelling of a time zone's name."""
    try:
        return ZoneInfo(name).key
    except (KeyError, ValueError, OSError):
        zones = {zone.lower(): zone for zone in sorted(available_timezones())}
    wanted = name.strip().lower().replace(" ", "_")
    if wanted in zones:
        return zones[wanted]
    cities = {key.rpartition("/")[2]: zone for key, zone in zones.items()}
    # Etc/GMT+1 lies west of Greenwich, so it is never what "GMT+1" meant.
    known = {key: zone for key, zone in (cities | zones).items() if not re.search(r"\d", key)}
    guess = nearest(wanted, known)
    hint = f"Did you mean {known[guess]}? " if guess and not re.search(r"\d", name) else ""
    raise ValueError(f"{hint}Use an IANA zone name, such as Europe/Berlin or America/New_York.")


def resolve_path(text: str, folder: Path) -> Path:
    """`text` as a path, relative to `folder`. Windows separators and `~` are understood."""
    if not text.strip() or "\0" in text:
        raise ValueError("Give the path of a file.")
    path = Path(text.replace("\\", "/"))
    try:
        return folder / path.expanduser()
    except RuntimeError:  # a name such as ~$book.xlsx, not a home folder
        return folder / path


def _path(given: Any) -> Any:
    return resolve_path(given, given.folder) if isinstance(given, WrittenText) else given


def _seconds(given: Any) -> Any:
    return parse_duration_s(given) if isinstance(given, str) else given


def _fraction(given: Any) -> Any:
    if isinstance(given, str) and (percent := re.fullmatch(rf"\s*(-?{_NUMBER})\s*%\s*", given)):
        return float(f"{percent[1]}e-2")
    return given


def _written_as(form: str) -> WithJsonSchema:
    return WithJsonSchema({"type": ["number", "string"], "x-written-as": form})


Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1), BeforeValidator(_fraction), _written_as("fraction")]
Efficiency = Annotated[
    float, Field(gt=0, le=1), BeforeValidator(_fraction), _written_as("fraction")
]
Seconds = Annotated[float, Field(ge=0), BeforeValidator(_seconds), _written_as("duration")]
FilePath = Annotated[Path, BeforeValidator(_path)]
Moment = Annotated[datetime, BeforeValidator(parse_moment, json_schema_input_type=str)]
ZoneName = Annotated[str, AfterValidator(check_zone_name)]
