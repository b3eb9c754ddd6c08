"""Made-up values in monthly postings and meter exports, with the oddities that they carry."""

import io
import zipfile
from datetime import UTC, datetime, time, timedelta

import openpyxl
import pytest

JULY = [datetime(2020, 7, day) for day in (1, 2)]
TWO_DAYS = [day / 10 + hour / 1000 for day in (1, 2) for hour in range(24)]


def signal_workbook(clock=lambda hour: time(hour % 24), days=JULY):
    """A column per day, and a last row for the next midnight. Only July's first two have data."""
    book = openpyxl.Workbook(write_only=True)
    for name, sign in (("Traditional", -1), ("Dynamic", 1)):
        sheet = book.create_sheet(name)
        sheet.append([None, *days])
        for hour in range(25):
            sheet.append([clock(hour), *(sign * (day / 10 + hour / 1000) for day in (1, 2))])
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def zipped(files):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return saved.getvalue()


CLOCKS = {
    "time cells": lambda hour: time(hour % 24),
    "a last second": lambda hour: time(hour) if hour < 24 else time(23, 59, 59),
    "fractions of a day": lambda hour: hour / 24,
    "an arbitrary date": lambda hour: datetime(1970, 1, 1) + timedelta(hours=hour),
}


@pytest.mark.parametrize("clock", CLOCKS.values(), ids=CLOCKS)
def test_a_signal_workbook_needs_no_settings(read, clock):
    series = read(signal_workbook(clock), None)

    assert (series.kind, series.start) == ("regulation", datetime(2020, 7, 1, tzinfo=UTC))
    assert series.values.tolist() == pytest.approx(TWO_DAYS)


def test_a_month_in_progress_ends_with_its_data(read):
    series = read(signal_workbook(days=[*JULY, datetime(2020, 7, 3)]), "regulation")

    assert series.values.tolist() == pytest.approx(TWO_DAYS)


def test_days_that_lost_their_date_format(read):
    wide = read(signal_workbook(days=[44013, 44014]), "regulation")
    long = read("Date,Time,RegD\n44013,23:59:58,0.1\n44014,00:00:00,0.2\n", "regulation")

    assert wide.start == datetime(2020, 7, 1, tzinfo=UTC)
    assert wide.values.tolist() == pytest.approx(TWO_DAYS)
    assert (long.start, long.step_s) == (datetime(2020, 7, 1, 23, 59, 58, tzinfo=UTC), 2)


def test_one_workbook_of_a_year_is_chosen_by_name(read):
    year = zipped({"07 2020.xlsx": signal_workbook(), "08 2020.xlsx": b"not read"})

    series = read(year, "regulation", sheet="07 2020")

    assert series.values.tolist() == pytest.approx(TWO_DAYS)


def test_a_leaflet_in_an_archive_can_be_left_out(read, refusal):
    rows = "13.03.2024;00:00:00;50,01\n13.03.2024;00:00:01;49,99\n"
    month = zipped({"Frequenz.csv": rows, "Hinweise.txt": "Alle Angaben ohne Gewähr."})

    assert "--sheet '*.csv'" in refusal(month, "frequency")
    assert read(month, "frequency", sheet="*.csv").values.tolist() == [50.01, 49.99]


def test_a_repeated_autumn_hour_asks_for_the_zone(read, refusal):
    stamps = [f"27/10/2024 {hour}:{ten}0:00" for hour in (1, 2, 2, 3) for ten in range(6)]
    text = "".join(f"{stamp};50.0{n:02};\n" for n, stamp in enumerate(stamps))

    assert "--timezone" in refusal(text, "frequency")
    assert read(text, "frequency", timezone="Europe/Paris").values.tolist() == pytest.approx(
        [50 + n / 1000 for n in range(24)]
    )


def test_settlement_periods_without_a_header(read):
    periods = [(day, n) for day, count in ((26, 48), (27, 50)) for n in range(1, count + 1)]
    rows = [f"SSB,202410{day},{n},{row}.5" for row, (day, n) in enumerate(periods)]
    text = "\n".join(["HDR,SYSTEM PRICES", *rows, "FTR,98"])

    series = read(text, "price", timezone="Europe/London")

    assert (series.start, series.step_s) == (datetime(2024, 10, 25, 23, tzinfo=UTC), 1800)
    assert series.values.tolist() == [row + 0.5 for row in range(98)]
    assert any("25 hours" in note for note in read(text, "price").notes)


ENDS = [(day, f"{hour % 24:02}:00") for day in (13, 14) for hour in range(1, 25)]
APART = [f"{day}.01.2024;{clock};{n}" for n, (day, clock) in enumerate(ENDS)]
JOINED = [row.replace(";", " ", 1) for row in APART]
CLOSED_DAYS = {
    "date and time apart": ["Datum;Uhrzeit;kW", *APART],
    "newest first": ["Datum;Uhrzeit;kW", *APART[::-1]],
    "in one cell": ["Zeit;kW", *JOINED],
    "24:00 in one cell": ["Zeit;kW", *(row.replace(" 00:00", " 24:00") for row in JOINED)],
    "a row per day": [
        ";".join(["Datum", *(clock for _, clock in ENDS[:24])]),
        ";".join(["13.01.2024", *map(str, range(24))]),
        ";".join(["14.01.2024", *map(str, range(24, 48))]),
    ],
}


@pytest.mark.parametrize("rows", CLOSED_DAYS.values(), ids=CLOSED_DAYS)
def test_midnight_after_the_evening_closes_that_day(read, rows):
    series = read("\n".join(rows), "power")

    assert series.start == datetime(2024, 1, 13, tzinfo=UTC)
    assert series.values.tolist() == list(range(48))


def test_a_unit_is_found_in_a_table_above_the_data(read):
    text = "PRM;Grandeur;Unite\n123;Energie active;W\nHorodate;Valeur\n"
    text += "2024-01-13T00:00:00+01:00;1500\n2024-01-13T00:30:00+01:00;500\n"

    assert read(text, "power").values.tolist() == [1.5, 0.5]


def test_meter_numbers_are_not_values_and_the_type_of_reading_gives_the_unit(read):
    text = "MPRN,Meter Serial Number,Read Value,Read Type,Read Date and End Time\n"
    text += "10001234567,31,1.5,Active Import Interval (kWh),13-01-2024 00:30\n"
    text += "10001234567,31,0.5,Active Import Interval (kWh),13-01-2024 01:00\n"

    assert read(text, "power").values.tolist() == [3, 1]


def test_an_energy_without_a_unit_is_not_taken_as_kw(read, refusal):
    text = "time,Import Energy\n2024-01-13 00:00,2\n2024-01-13 00:15,1\n"

    assert "--unit kWh" in refusal(text, "power")
    assert read(text, "power", unit="kWh").values.tolist() == [8, 4]


def test_superseded_rows_under_their_display_name(read):
    text = "Datetime Beginning UTC,Total LMP Real Time,Latest Version\n"
    text += "7/1/2022 4:00,10,False\n7/1/2022 4:00,20,True\n7/1/2022 5:00,30,True\n"

    assert read(text, "price").values.tolist() == [20, 30]
