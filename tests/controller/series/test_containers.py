"""Folders, archives, workbooks and limits."""

import gzip
import hashlib
import io
import zipfile
from datetime import UTC, datetime, time

import openpyxl
import pytest

from controller.series import limits

TEXT = b"time_s,x\n0,1\n1,2\n"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def folder(tmp_path, files):
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize(
    "raw",
    [
        TEXT,
        gzip.compress(TEXT, mtime=0),
        zipped({"a/x.csv": TEXT, "__MACOSX/a/._x.csv": b"\0\1", "README.txt": "See page 2"}),
        zipped({"x.csv.gz": gzip.compress(TEXT)}),
    ],
    ids=["plain", "gz", "zip", "gz in zip"],
)
def test_a_container_is_known_by_its_content_and_hashed_as_given(read, raw):
    series = read(raw)

    assert series.values.tolist() == [1, 2]
    assert series.sha256 == hashlib.sha256(raw).hexdigest()


def test_a_missing_file_names_its_neighbour(refusal, tmp_path):
    (tmp_path / "july.csv").touch()

    assert "there is no such file. Did you mean july.csv?" in refusal(tmp_path / "jul.csv")


def test_a_cut_download_is_refused(refusal):
    assert "cannot be unpacked" in refusal(gzip.compress(TEXT)[:-9])
    assert "cannot be unpacked" in refusal(zipped({"x.csv": TEXT})[:-30])


def test_undated_files_follow_each_other_in_natural_order(read, tmp_path):
    days = {f"day{n}.csv": f"time,x\n00:00:00,{n}.1\n12:00:00,{n}.2\n" for n in (10, 9)}

    assert read(folder(tmp_path, days)).values.tolist() == [9.1, 9.2, 10.1, 10.2]


def test_the_dates_of_all_files_settle_the_order_together(read, tmp_path):
    days = {
        f"{name}.csv": f"time,x\n0{day}/02/2025 00:00,{day}.1\n0{day}/02/2025 12:00,{day}.2\n"
        for name, day in (("one", 1), ("two", 2), ("three", 3))
    }

    series = read(folder(tmp_path, days))

    assert series.start == datetime(2025, 2, 1, tzinfo=UTC)
    assert series.values.tolist() == [1.1, 1.2, 2.1, 2.2, 3.1, 3.2]


def test_files_of_different_series_are_not_mixed(read, refusal, tmp_path):
    files = {
        f"{name}.csv": "time,x\n" + "".join(f"2025-04-13T0{n}:00Z,{n + base}\n" for n in range(5))
        for name, base in (("load", 10), ("pv", 20))
    }

    assert "another value at load.csv line 2" in refusal(folder(tmp_path, files))
    assert read(tmp_path, sheet="pv").values[0] == 20


def test_a_monthly_signal_workbook_gives_regd(read):
    def month(scale):
        days = [None, datetime(2020, 7, 1), datetime(2020, 7, 2)]
        return [days, *([time(8 * n % 24), scale * n, scale * (n + 3)] for n in range(4))]

    raw = workbook(Traditional=month(-0.125), Dynamic=month(0.125), Notes=[["Posted monthly"]])

    series = read(raw, "regulation")

    assert series.start == datetime(2020, 7, 1, tzinfo=UTC)
    assert series.values.tolist() == [0.125 * n for n in range(6)]
    assert read(raw, "regulation", sheet="traditional").values[1] == -0.125
    assert read(raw, "regulation", column="2020-07-02").values[0] == 0.375


def test_sheets_that_all_hold_data_are_asked_about(read, refusal):
    def day(number):
        return [["time", "x"], *([datetime(2025, 4, number, h), number + h] for h in (0, 12))]

    raw = workbook(First=day(1), Second=day(2))

    assert "First and Second all hold data. Choose one with --sheet" in refusal(raw)
    assert read(raw, sheet="*").values.tolist() == [1, 13, 2, 14]


def test_a_workbooks_lines_are_its_row_numbers(refusal):
    raw = workbook(Data=[["Export"], [], ["t_s", "x"], [0, 1], [1, "abc"], [2, 3], [3, 4]])

    assert 'sheet Data, line 5: x is "abc"' in refusal(raw)


@pytest.mark.parametrize(
    ("limit", "value", "raw"),
    [
        ("FILE_BYTES", 10, TEXT),
        ("FILE_BYTES", 1000, gzip.compress(TEXT * 1000)),
        ("FILE_BYTES", 1000, zipped({"x.csv": TEXT * 1000})),
        ("TOTAL_BYTES", 20, zipped({"1.csv": TEXT, "2.csv": TEXT})),
        ("FILES", 1, zipped({"1.csv": TEXT, "2.csv": TEXT})),
        ("ARCHIVE_DEPTH", 1, gzip.compress(gzip.compress(TEXT))),
        ("COLUMNS", 1, TEXT),
        ("LINES", 2, TEXT),
        ("CELLS", 2, TEXT),
        ("SAMPLES", 100, TEXT + b"2,3\n5000,4\n"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_past_a_limit_a_file_is_refused(read, refusal, monkeypatch, limit, value, raw):
    read(raw)
    monkeypatch.setattr(limits, limit, value)

    assert "the limit of" in refusal(raw)
