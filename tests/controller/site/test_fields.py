from datetime import UTC, date, datetime

import pytest
from pydantic import TypeAdapter, ValidationError

from controller.site.fields import Efficiency, Fraction, Moment, Seconds, ZoneName, parse_duration_s


def as_type(annotation, value):
    return TypeAdapter(annotation).validate_python(value)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90", 90),
        ("1e3", 1000),
        ("10min", 600),
        ("1h30m", 5400),
        ("10min15s", 615),
        ("2 Hours", 7200),
        ("1 day, 2 h and 3 s", 93603),
        ("1.5h", 5400),
        ("01:30:00", 5400),
        ("250ms", 0.25),
        ("PT15M", 900),
    ],
)
def test_durations_as_people_write_them(text, seconds):
    assert parse_duration_s(text) == as_type(Seconds, text) == seconds


@pytest.mark.parametrize("text", ["", "soon", "-5s", "1h30", "1,5h", "nan", "3 months", "P1M"])
def test_what_is_no_duration_is_refused(text):
    with pytest.raises(ValueError, match="such as 90s"):
        parse_duration_s(text)


def test_a_duration_with_one_colon_is_asked_about():
    with pytest.raises(ValueError, match="1h30min or 1min30s"):
        parse_duration_s("01:30")


def test_a_fraction_may_be_a_percentage():
    assert as_type(Fraction, "50%") == 0.5
    assert as_type(Efficiency, "95.5 %") == 0.955
    for annotation, value in ((Fraction, "101%"), (Efficiency, "0%"), (Fraction, 50)):
        with pytest.raises(ValidationError):
            as_type(annotation, value)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("2025-04-03", datetime(2025, 4, 3)),
        (date(2025, 4, 3), datetime(2025, 4, 3)),
        (20250403, datetime(2025, 4, 3)),
        ("2025/4/3 8:05", datetime(2025, 4, 3, 8, 5)),
        ("2025-04-03 08:00 UTC", datetime(2025, 4, 3, 8, tzinfo=UTC)),
        ("2025-04-03T10:00:00 +02:00", datetime(2025, 4, 3, 8, tzinfo=UTC)),
    ],
)
def test_moments(given, expected):
    assert as_type(Moment, given) == expected


@pytest.mark.parametrize("given", ["03/04/2025", "2025-02-30", "08:00", 480])
def test_an_unclear_moment_is_refused(given):
    with pytest.raises(ValidationError, match="year first"):
        as_type(Moment, given)


def test_zone_names_are_checked_and_respelt():
    assert as_type(ZoneName, "america/new york") == "America/New_York"
    with pytest.raises(ValidationError, match="Did you mean Europe/Berlin"):
        as_type(ZoneName, "Berlin")
    for name in ("GMT+1", "Europe", "", "a" * 5000):
        with pytest.raises(ValidationError, match="IANA"):
            as_type(ZoneName, name)
