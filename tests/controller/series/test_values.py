"""The choice of column and rows, and units."""

import pytest


def hourly(header, *rows):
    return "\n".join(
        [f"time,{header}", *(f"2025-04-13T{n:02}:00Z,{r}" for n, r in enumerate(rows))]
    )


@pytest.mark.parametrize(
    ("kind", "name", "written", "expected"),
    [
        ("regulation", "signal [%]", (50, -100), (0.5, -1)),
        ("regulation", "signal_mw", (1, -0.5), (0.5, -0.25)),
        ("regulation", "request_kw", (500, -2000), (0.25, -1)),
        ("frequency", "f", (50.01, 49.98), (50.01, 49.98)),
        ("frequency", "f", (60.01, 59.98), (60.01, 59.98)),
        ("frequency", "f", (50010, 49980), (50.01, 49.98)),
        ("frequency", "f", (10, -20), (50.01, 49.98)),
        ("frequency", "f", (0.01, -0.02), (50.01, 49.98)),
        ("frequency", "deviation_mHz", (0.2, -0.1), (50.0002, 49.9999)),
        ("frequency", "deviation_mHz", (50, 55), (50.05, 50.055)),
        ("price", "Price (EUR/kWh)", (0.25, -0.01), (250, -10)),
        ("price", "Preis [ct/kWh]", (25, 3), (250, 30)),
        ("price", "price_p_per_kwh", (25, 3), (250, 30)),
        ("price", "USEP ($/MWh)", (1.5, 0.5), (1.5, 0.5)),
        ("price", "SpotPriceEUR", (80, 90), (80, 90)),
        ("power", "P (W)", (1500, -20), (1.5, -0.02)),
        ("power", "DEMAND (MW)", (1.5, 2), (1500, 2000)),
        ("power", "LoadMW", (1.5, 2), (1500, 2000)),
        ("power", "load_kW", (1.5, 2), (1.5, 2)),
        ("other", "response_mw", (99999, -7), (99999, -7)),
    ],
)
def test_values_arrive_in_the_unit_of_their_kind(read, kind, name, written, expected):
    series = read(hourly(name, *written), kind, capacity_kw=2000)

    assert series.values == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize(
    ("kind", "written", "unit", "expected"),
    [
        ("regulation", (40, -80, 60), "%", 0.4),
        ("price", (0.25, 0.3, 0.2), "$/kWh", 250),
        ("frequency", (1.0, 1.001, 0.999), "mHz", 50.001),
    ],
)
def test_an_unclear_unit_is_asked_for(read, refusal, kind, written, unit, expected):
    assert "--unit" in refusal(hourly("value", *written), kind)
    assert read(hourly("value", *written), kind, unit=unit).values[0] == pytest.approx(expected)


def test_a_signal_in_megawatts_needs_a_capacity_that_fits(refusal):
    text = hourly("signal_mw", 1, -2, 2)

    assert "--capacity" in refusal(text, "regulation")
    assert "beyond the capacity of 100 kW" in refusal(text, "regulation", capacity_kw=100)


def test_a_deviation_may_be_from_60_hz(read):
    assert read(hourly("f", 10, -20), "frequency", nominal_hz=60).values[0] == 60.01


def test_a_unit_in_the_title_or_in_its_own_column(read):
    assert read("All values in MW\n" + hourly("load", 1, 2), "power").values[0] == 1000
    assert read(hourly("load,unit", "1,MW", "2,MW"), "power").values[0] == 1000


def test_energy_becomes_mean_power(read):
    def quarters(values):
        return "minutes,energy_kwh\n" + "".join(f"{15 * n},{v}\n" for n, v in enumerate(values))

    assert read(quarters([1, 3, 2]), "power").values.tolist() == [4, 12, 8]
    assert set(read(quarters(range(5000, 5040, 2)), "power").values) == {8}


def test_a_morning_of_rising_energy_is_not_a_meter_reading(read):
    text = hourly("pv_kwh", 0, 0, 0, 0, 0, 0, 1, 3, 6, 9, 12, 14)

    assert read(text, "power").values[-1] == 14


@pytest.mark.parametrize(
    ("kind", "header", "expected"),
    [
        ("price", "system_energy_price_rt,total_lmp_rt,congestion_price_rt", "total_lmp_rt"),
        ("power", "ReactivePower,RealPower,Wind Speed (m/s)", "RealPower"),
        ("power", "price (EUR/MWh),demand (MW),version", "demand (MW)"),
        ("frequency", "datasetId,value,version", "value"),
    ],
)
def test_the_column_is_chosen_by_its_name(read, kind, header, expected):
    assert read(hourly(header, "7,50.1,1", "7,50.2,1"), kind).column == expected


def test_several_fitting_columns_are_listed(read, refusal):
    text = hourly("RegA,RegD (pu)", "0.1,0.2", "0.3,0.4")

    assert "RegA or RegD (pu). Choose one with --column" in refusal(text, "regulation")
    assert read(text, "regulation", column="regd").values.tolist() == [0.2, 0.4]
    assert read(text, "regulation", column="2").values.tolist() == [0.1, 0.3]
    assert "Did you mean RegA?" in refusal(text, "regulation", column="regaa")


@pytest.mark.parametrize("kind", ["frequency", "price", "power"])
def test_a_file_of_another_kind_is_refused(refusal, kind):
    assert "looks like regulation" in refusal(hourly("regd", 0.1, -0.2), kind)


@pytest.mark.parametrize("label", ["pnode_name", "whatever"])
def test_interleaved_series_are_listed_and_chosen_with_where(read, refusal, label):
    rows = [f"2025-04-13T0{h}:00Z,{n},{p + h}" for h in range(3) for n, p in (("A", 10), ("B", 20))]
    text = "\n".join([f"time,{label},price", *rows])

    assert f"A and B. Choose one with --where {label}=A" in refusal(text, "price")
    assert read(text, "price", where={label: "b"}).values.tolist() == [20, 21, 22]
    assert "Its values are A and B" in refusal(text, "price", where={label: "C"})


def test_series_that_alternate_in_time_are_not_interleaved(refusal):
    assert "--where node=A" in refusal(hourly("node,price", "A,10", "B,20", "A,11"), "price")


def test_unlabelled_series_are_not_mixed(refusal):
    rows = [f"2025-04-13T0{hour}:00Z,{price + hour}" for hour in range(5) for price in (10, 20)]

    assert "line 3: this time has another value at line 2" in refusal("\n".join(["t,x", *rows]))


def test_superseded_rows_are_dropped(read):
    text = (
        "time,price,row_is_current\n2025-04-13T00:00Z,99,FALSE\n2025-04-13T00:00Z,10,TRUE\n"
        "2025-04-13T01:00Z,11,True\n2025-04-13T01:00Z,98,False\n"
    )

    assert read(text, "price").values.tolist() == [10, 11]
