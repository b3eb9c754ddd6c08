"""A series survives any layout, and no bytes give a traceback."""

import csv
import gzip
import io
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from controller.errors import InputError

seeded = settings(
    max_examples=250,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
ZONE = "America/New_York"
KINDS = {  # name, step, least and greatest value
    "regulation": ("RegD", 2, -1, 1),
    "frequency": ("Frequency [Hz]", 10, 49.8, 50.2),
    "price": ("Price (EUR/MWh)", 3600, -50, 3000),
    "power": ("load_kw", 900, 0, 2_000_000),
}
STAMPS = [
    (["time"], lambda t: [t.isoformat()]),
    (["Timestamp UTC"], lambda t: [f"{t.astimezone(UTC):%Y-%m-%d %H:%M:%S}"]),
    (["time"], lambda t: [f"{t.month}/{t.day}/{t.year} {t:%I:%M:%S %p}"]),
    (["time"], lambda t: [f"{t:%d %b %Y %H:%M:%S}"]),
    (["Datum", "Zeit"], lambda t: [f"{t:%d.%m.%Y}", f"{t:%H:%M:%S}"]),
    (["date", "time"], lambda t: [f"{t:%d/%m/%y}", f"{t.hour}:{t:%M:%S}"]),
    (["epoch"], lambda t: [f"{t.timestamp():.0f}"]),
    (["time"], lambda t: [f"{t:%Y%m%d%H%M%S}"]),
]
NUMBERS = [
    lambda v: f"{v:.2f}",
    lambda v: f"{v:.2f}".replace(".", ","),
    lambda v: f"{v:,.2f}",
    lambda v: f"{v:,.2f}".translate({44: ".", 46: ","}),
    lambda v: f"{v:.10E}",
]


@st.composite
def written_series(draw):
    def pick(*choices):
        return draw(st.sampled_from(choices))

    kind = pick(*KINDS)
    name, step_s, low, high = KINDS[kind]
    # After the 12th, so that one day alone settles the date order.
    start = datetime(2024, draw(st.integers(1, 12)), draw(st.integers(14, 28)), 6, tzinfo=UTC)
    start += timedelta(hours=draw(st.integers(0, 23)))
    rng = np.random.default_rng(draw(st.integers(0, 1000)))
    values = rng.uniform(low, high, draw(st.integers(3, 60))).round(2)
    (time_names, stamp), number = pick(*STAMPS), pick(*NUMBERS)
    times = (start + timedelta(seconds=step_s * n) for n in range(len(values)))
    rows = [
        [*stamp(time.astimezone(ZoneInfo(ZONE))), number(value), "ok"]
        for time, value in zip(times, values, strict=True)
    ][:: pick(1, -1)]
    header = [pick(str, str.upper, str.lower)(word) for word in (*time_names, name, "Qualité")]
    order = draw(st.permutations(range(len(header) - pick(0, 1))))
    trailing = pick([], [""])
    rows = [[row[index] for index in order] + trailing for row in [header, *rows][pick(0, 0, 1) :]]
    rows.insert(draw(st.integers(0, len(rows))), pick([], [""] * 3))
    rows = pick([], [["Export für 2024"], []], [["Site: A"]]) + rows + pick([], [["End of data"]])
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(",", ";", "\t", "|"),
        quoting=pick(csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        lineterminator=pick("\n", "\r\n", "\r"),
    ).writerows(rows)
    raw = text.getvalue().encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    zone = "UTC" if "UTC" in time_names[0] else ZONE
    return pick(bytes, gzip.compress)(raw), kind, zone, start, step_s, values


@seeded
@given(written_series())
def test_a_series_in_any_layout_reads_back(read, written):
    raw, kind, zone, start, step_s, values = written

    series = read(raw, kind, zone=zone)

    assert (series.start, series.step_s, series.rows) == (start, step_s, len(values))
    np.testing.assert_allclose(series.values, values)


def reads_or_refuses(read, raw, kind, **settings):
    with suppress(InputError):
        series = read(raw, kind, **settings)
        assert series.step_s > 0 and np.isfinite(series.values).any()


any_kind = st.sampled_from([*KINDS, "other", None])
magic = st.sampled_from([b"", b"", b"\x1f\x8b\x08", b"PK\x03\x04", b"\xff\xfe", b"time,x\n1,"])
CELLS = (
    "", "0", "1", "2", "-0.5", "50,01", "1e999", "99999", "nan", "abc", '"', "#", "time", "date",
    "period", "hour", "kwh", "2025-03-30", "2025-03-30 02:30", "1/2/25", "00:00:02", "24:00",
    "1744543800", "45760.5", "CET", "node", "row_is_current", "year", "month", "day", "time_s",
)  # fmt: skip


@seeded
@given(magic, st.binary(max_size=300), any_kind)
def test_random_bytes_never_give_a_traceback(read, start, rest, kind):
    reads_or_refuses(read, start + rest, kind)


@seeded
@given(
    st.lists(st.lists(st.sampled_from(CELLS), max_size=4), max_size=8),
    st.sampled_from(",; "),
    any_kind,
    st.sampled_from([{}, {"step": 3600}, {"column": "2"}, {"text_as_gaps": True}, {"zone": ZONE}]),
)
def test_random_tables_never_give_a_traceback(read, rows, separator, kind, settings):
    reads_or_refuses(read, "\n".join(map(separator.join, rows)), kind, **settings)


@seeded
@given(written_series(), st.lists(st.tuples(st.integers(0, 5000), st.integers(0, 255)), max_size=4))
def test_corrupted_files_never_give_a_traceback(read, written, edits):
    raw = bytearray(written[0])
    for position, byte in edits:
        raw[position % len(raw)] = byte
    reads_or_refuses(read, bytes(raw), written[1])
