"""Stamps, zones, clock changes, and the order of day and month."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

START = datetime(2025, 4, 13, 11, 30, tzinfo=UTC)
BERLIN = ZoneInfo("Europe/Berlin")


def utc(*parts):
    return datetime(*parts, tzinfo=UTC)


def table(header, stamps):
    """A file whose values count its rows, so that a misplaced row shows."""
    return "\n".join([f"{header};x", *(f"{stamp};{n}.5" for n, stamp in enumerate(stamps))])


def is_in_order(series, count):
    return series.values.tolist() == [n + 0.5 for n in range(count)]


def moments(start, count, minutes=60):
    return [start + timedelta(minutes=minutes * n) for n in range(count)]


@pytest.mark.parametrize(
    ("header", "spelling"),
    [
        ("time", "%Y-%m-%dT%H:%M:%S.000Z"),
        ("time", "%Y/%m/%d %H:%M"),
        ("time", "%m/%d/%Y %I:%M:%S %p"),
        ("time", "%m/%d/%y %I:%M\u202f%p"),
        ("time", "%d.%m.%y %H:%M"),
        ("time", "%d.%m.%Y %H.%M.%S"),
        ("time", "%d-%b-%Y %H:%M:%S"),
        ("time", "%A, %B %d, %Y %I:%M %p"),
        ("time", "%d. Avril %Y %Hh%M"),
        ("time", "%Y%m%d%H%M"),
        ("time", "%Y%m%dT%H%M%SZ"),
        ("time", "%Y-%m-%d %H:%M:%S UTC"),
        ("date;time", "%d/%m/%Y;%H:%M"),
        ("time;date", "%H:%M:%S;%Y%m%d"),
        ("date;time", "%Y-%m-%d 00:00:00;%H:%M"),
        ("date;time", "%Y-%m-%d;%H%M"),
        ("Year;Month;Day;Hour;Minute", "%Y;%m;%d;%H;%M"),
        ("published;time", "2025-05-01 09:00;%Y-%m-%d %H:%M"),
    ],
)
def test_spellings_of_a_stamp(read, header, spelling):
    series = read(table(header, (moment.strftime(spelling) for moment in moments(START, 5, 30))))

    assert (series.start, series.step_s) == (START, 1800)
    assert is_in_order(series, 5)


@pytest.mark.parametrize(
    ("header", "first", "step"),
    [
        ("timestamp", 1744543800, 1800),
        ("time", 1744543800000, 1800000),
        ("", 1744543800 * 10**9, 1800 * 10**9),
        ("Date", 45760 + 11.5 / 24, 1 / 48),  # Excel counts 1 January 2025 as 45658
    ],
)
def test_epochs_and_excel_serials(read, header, first, step):
    series = read(table(header, (round(first + n * step, 5) for n in range(5))))

    assert (series.start, series.step_s) == (START, 1800)


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("time", "2025-04-13T13:{}:00+02:00"),
        ("time", "2025-04-13 04:{}:00 -0700"),
        ("time", "2025-04-13 13:{} CEST"),
        ("Datum;Zeitzone;von;bis", "13.04.2025;CEST;13:{};23:59"),
        ("time (UTC+2)", "2025-04-13 13:{}"),
        ("datetime_beginning_ept", "4/13/2025 7:{}:00 AM"),
        ("MTU (CET/CEST)", "13.04.2025 13:{} - 13.04.2025 14:00"),
        ("local;startTimeUTC", "2025-04-13 20:{0};2025-04-13 11:{0}"),
    ],
)
def test_a_zone_that_the_file_states_beats_that_of_the_site(read, header, stamp):
    series = read(table(header, map(stamp.format, (30, 31, 32))), zone="Asia/Tokyo")

    assert series.start == START


def test_bare_stamps_are_in_the_given_zone_else_the_sites_else_utc(read):
    text = table("time", ["2025-04-13 11:30", "2025-04-13 12:30"])

    assert read(text).start == START
    assert "taken as UTC" in " ".join(read(text).notes)
    assert read(text, zone="Europe/Berlin").start == utc(2025, 4, 13, 9, 30)
    assert read(text, zone="Europe/Berlin", timezone="Asia/Tokyo").start == utc(2025, 4, 13, 2, 30)


CLOCK_CHANGES = [(utc(2025, 3, 28, 23), 71), (utc(2025, 10, 24, 22), 73)]  # three local days


@pytest.mark.parametrize(("start", "hours"), CLOCK_CHANGES)
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize("order", [list, reversed, lambda r: sorted(r, key=lambda row: row[:16])])
def test_local_stamps_run_through_a_clock_change(read, start, hours, minutes, order):
    count = hours * 60 // minutes
    stamps = (f"{m.astimezone(BERLIN):%Y-%m-%d %H:%M}" for m in moments(start, count, minutes))
    header, *rows = table("time", stamps).split("\n")

    series = read("\n".join([header, *order(rows)]), zone="Europe/Berlin")

    assert series.start == start and is_in_order(series, count)


@pytest.mark.parametrize(("start", "hours"), CLOCK_CHANGES)
@pytest.mark.parametrize("style", ["period", "hour ending", "end stamp", "24:00"])
def test_periods_and_interval_ends_run_through_a_clock_change(read, start, hours, style):
    def stamp(moment):
        local = moment.astimezone(BERLIN)
        midnight = local.replace(hour=0, fold=0).astimezone(UTC)
        return {
            "period": f"{local:%Y-%m-%d};{(moment - midnight) // timedelta(hours=1) + 1}",
            "hour ending": f"{local:%Y-%m-%d};{local.hour + 1}{'*' * local.fold}",
            "end stamp": f"{(moment + timedelta(hours=1)).astimezone(BERLIN):%Y-%m-%d %H:%M}",
            "24:00": f"{local:%Y-%m-%d};{local.hour + 1:02}:00",
        }[style]

    header = {"end stamp": "interval end", "24:00": "date;time"}.get(style, f"date;{style}")

    series = read(table(header, map(stamp, moments(start, hours))), zone="Europe/Berlin")

    assert series.start == start and is_in_order(series, hours)


def test_an_hour_with_numbered_quarters(read):
    stamps = (f"04/13/2025;{hour};{quarter}" for hour in (1, 2) for quarter in (1, 2, 3, 4))

    series = read(table("Delivery Date;Delivery Hour;Delivery Interval", stamps))

    assert (series.start, series.step_s) == (utc(2025, 4, 13), 900) and is_in_order(series, 8)


def test_periods_of_part_of_a_day_need_their_length(read, refusal):
    text = table("date;period", (f"2025-04-13;{n}" for n in range(3, 9)))

    assert "--step" in refusal(text)
    assert read(text, step="30min").start == utc(2025, 4, 13, 1)


def test_a_time_that_the_sites_zone_skips_shows_that_the_zone_is_wrong(refusal):
    text = table("time", (f"{m:%Y-%m-%d %H:%M}" for m in moments(utc(2025, 3, 30), 5)))

    message = refusal(text, zone="Europe/Berlin")

    assert "line 4" in message and "--timezone" in message


@pytest.mark.parametrize("spelling", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M", "%y-%m-%d %H:%M"])
def test_consecutive_days_settle_the_date_order(read, spelling):
    series = read(table("time", (m.strftime(spelling) for m in moments(utc(2025, 2, 1), 48))))

    assert series.start == utc(2025, 2, 1) and is_in_order(series, 48)


@pytest.mark.parametrize(
    "stamps", [["01/02/2025 00:00", "01/02/2025 01:00"], ["01/02/2025", "01/03/2025", "01/04/2025"]]
)
def test_dates_that_nothing_settles_are_refused(read, refusal, stamps):
    text = table("time", stamps)

    assert "1 February 2025 (dmy) or 2 January 2025 (mdy)" in refusal(text)
    assert read(text, date_order="mdy").start == utc(2025, 1, 2)


def test_days_that_a_spreadsheet_swapped_are_put_right_and_named(read):
    # An American Excel converts 10/05/2025 to October, and leaves 13/05/2025 as text.
    stamps = (
        f"{m:%Y-%d-%m %H:%M}" if m.day <= 12 else f"{m:%d/%m/%Y %H:%M}"
        for m in moments(utc(2025, 5, 10), 120)
    )

    series = read(table("time", stamps))

    assert series.start == utc(2025, 5, 10) and is_in_order(series, 120)
    assert "10 May 2025 to 12 May 2025, line 2 to 73" in " ".join(series.notes)


def test_stamps_that_lost_their_seconds_are_spread_by_the_step(read, refusal):
    text = table("time", (f"7/16/2020 0:{n // 30:02}" for n in range(10, 90)))

    assert "--step 2s" in refusal(text)
    series = read(text, step=2)
    assert series.start == utc(2020, 7, 16, 0, 0, 20) and is_in_order(series, 80)


def test_a_signal_timed_as_00_02_could_be_in_minutes_or_seconds(read, refusal):
    text = "time,regd\n00:00,0.1\n00:02,0.2\n00:04,0.3\n"

    assert "--step 2s" in refusal(text, "regulation")
    assert read(text, "regulation", step=2).step_s == 2
    assert read(text, "regulation", step="2min").step_s == 120


def test_times_of_day_keep_their_first_stamp(read):
    series = read(table("time", ["10:00:00", "10:00:02"]))

    assert (series.start, series.time_of_day_s, series.duration_s) == (None, 36000, 4)


def test_a_step_that_contradicts_the_stamps_is_refused(refusal):
    assert "2 s apart" in refusal(table("time", ["10:00:00", "10:00:02", "10:00:04"]), step=10)


def test_a_column_per_day(read):
    text = "Time,7/16/2020,7/17/2020\n00:00:00,1,4\n08:00:00,2,5\n16:00:00,3,6\n00:00:00,4,7\n"

    assert read(text).values.tolist() == [1, 2, 3, 4, 5, 6]
    assert read(text).start == utc(2020, 7, 16)
    assert read(text, column="7/17/2020").values.tolist() == [4, 5, 6]


@pytest.mark.parametrize("name", ["{}:00", "HE{}", "{}"])
def test_a_row_per_day(read, name):
    header = ",".join(["Date", *(name.format(hour) for hour in range(1, 25))])
    rows = [
        f"2025-04-{13 + day}," + ",".join(f"{24 * day + hour}.5" for hour in range(24))
        for day in range(3)
    ]

    series = read("\n".join([header, *rows]))

    assert series.start == utc(2025, 4, 13) and is_in_order(series, 72)


def test_a_block_whose_rows_are_hours_is_one_series(read):
    assert read("4,3,2,1\n0,7,6,5\n", step="15min").values.tolist() == [4, 3, 2, 1, 0, 7, 6, 5]
    assert read("4.5,3\n2.5,1\n", step=1, column="all").values.tolist() == [4.5, 3, 2.5, 1]
