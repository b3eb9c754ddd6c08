"""Publishers' files against the facts recorded with them."""

from datetime import UTC, datetime

import numpy as np
import pytest

PACIFIC = {"timezone": "America/Los_Angeles"}
MILEAGE = {"column": "regd_hourly"}
JU = "site/ju_two_layer_ems"
# File, settings, rows, step, and then the least, mean and greatest value where they are known.
FACTS = {
    "regulation": [
        ("regulation/pjm_regd_2020-07-16.csv", {}, 43200, 2, "-1.0000 -0.0503 1.0000"),
        ("regulation/pjm_regd_2020-07-17.csv", {}, 43200, 2, "-1.0000 -0.1494 1.0000"),
        ("regulation/pjm_regd_test_wave_40min.csv", {}, 1201, 2, "-1.0000 0.0681 0.9985"),
    ],
    "frequency": [
        ("frequency/ce_2025-04_1s", {}, 30 * 86400, 1, "49.812 ? 50.150"),
        ("frequency/ce_2025-10-26.csv.gz", {}, 90000, 1, "? ? ?"),
        ("frequency/ce_2025_10s", {}, 3153600, 10, "49.8190 50.0014 50.1464"),
        ("frequency/france_2019_05.csv.zip", {}, 267840, 10, "49.8895 ? 50.1295"),
        ("frequency/gb_elexon_2019-08-09.csv", {}, 5757, 15, "48.889 ? 50.246"),
        ("frequency/rte_2024-02-01_first_30min.txt", {"date_order": "dmy"}, 180, 10, "49.9337 ? ?"),
    ],
    "price": [
        ("prices/pjm_reg_zone_prelim_bill_2016.csv", {"column": "rmccp"}, 8784, 3600, "0 13.94 ?"),
        ("prices/pjm_reg_zone_prelim_bill_2016.csv", {"column": "rmpcp"}, 8784, 3600, "0 1.56 ?"),
        ("prices/pjm_rt_hrl_lmps_2016.csv", {}, 8784, 3600, "-56.57 27.57 227.72"),
        ("prices/pjm_da_hrl_lmps_2016.csv", {}, 8784, 3600, "3.43 30.01 124.67"),
        ("prices/pjm_rt_hrl_lmps_2022-07.xlsx", {}, 744, 3600, "? 86.48 ?"),
        (
            "prices/pjm_regulation_market_results_2022-07.xlsx",
            {"column": "reg_ccp"}, 744, 3600, "? 51.95 ?",
        ),
        ("prices/pjm_rt_hrl_lmps_2024.csv", {}, 8784, 3600, "-40.31 ? 448.14"),
        (f"{JU}/price_seq_RT.csv", {"step": "1h", "unit": "$/kWh"}, 744, 3600, "92 ? 1346"),
    ],
    "power": [
        ("site/ucsd_load_student_services_2019.csv", PACIFIC, 30963, 900, "51.3 128.2 256.8"),
        ("site/ucsd_pv_hopkins_parking_2019.csv", PACIFIC, 35040, 900, "-0.76 57.2 299.2"),
        ("site/nrel_serf_east_pv_1min.csv", {"unit": "W"}, 2607, 60, "-0.0053 ? 4.6285"),
        ("site/wind_turbine_scada_2018.csv", {}, 50530, 600, "-2.5 1307.7 3618.7"),
        (f"{JU}/data_all.csv", {"step": "1h", "column": "2"}, 744, 3600, "0 ? 11.93"),
        (f"{JU}/pv_5m_data.xlsx", {"step": "5min"}, 8760 * 12, 300, "0.00 ? 14.40"),
        (f"{JU}/wind_5min_data.xlsx", {"step": "5min"}, 8784 * 12, 300, "0.00 ? 0.97"),
    ],
    "other": [
        # Seven rows have no mileage; one of them is the repeated hour.
        ("prices/pjm_reg_market_results_2016.csv", MILEAGE, 8777, 3600, "? 14.1 ?"),
        ("prices/pjm_reg_market_results_2023-04.csv", MILEAGE, 719, 3600, "? 32.6 ?"),
    ],
}  # fmt: skip
CASES = [pytest.param(kind, *case, id=case[0]) for kind, cases in FACTS.items() for case in cases]


@pytest.mark.parametrize(("kind", "file", "settings", "rows", "step_s", "figures"), CASES)
def test_a_recording_agrees_with_its_facts(
    read, shared_data, kind, file, settings, rows, step_s, figures
):
    series = read(shared_data / "data" / file, kind, **settings)

    assert (series.rows, series.step_s) == (rows, step_s)
    found = (np.nanmin(series.values), series.row_mean, np.nanmax(series.values))
    for value, figure in zip(found, figures.split(), strict=True):
        assert figure == "?" or round(value, len(figure.partition(".")[2])) == float(figure)


def test_the_wide_layout_is_its_days_end_to_end(read, shared_data):
    folder = shared_data / "data/regulation"
    days = [
        np.loadtxt(folder / f"pjm_regd_2020-07-{day}.csv", delimiter=",", skiprows=1, usecols=1)
        for day in (16, 17)
    ]

    wide = read(folder / "pjm_regd_wide_2020-07-16_17.csv", "regulation", zone="America/New_York")

    assert wide.start == datetime(2020, 7, 16, 4, tzinfo=UTC)
    np.testing.assert_array_equal(wide.values, np.concatenate(days))


def test_the_german_layout_equals_the_clean_file(read, shared_data):
    folder = shared_data / "data/frequency"

    clean = read(folder / "ce_2025-04_1s/2025-04-03.csv.gz", "frequency")
    german = read(folder / "netztransparenz_layout_2025-04-03.csv", "frequency", zone="CET")

    assert german.start == clean.start
    np.testing.assert_array_equal(german.values, clean.values)


def test_the_swapped_french_days_are_named(read, shared_data):
    series = read(shared_data / "data/frequency/france_2019_05.csv.zip", "frequency")

    assert (series.start, series.duration_s) == (datetime(2019, 5, 1, tzinfo=UTC), 31 * 86400)
    assert any("swapped" in note and "1 May 2019 to 12 May 2019" in note for note in series.notes)


def test_the_corrupt_singapore_rows_are_named(read, shared_data):
    file = shared_data / "data/prices/singapore_usep_2023-01.csv"

    series = read(file, "price", timezone="Asia/Singapore")

    assert series.start == datetime(2022, 12, 31, 16, tzinfo=UTC)
    assert (series.rows, len(series.values), series.step_s) == (1486, 1488, 1800)
    assert series.values.max() < 99999
    assert any("line 316" in note and "line 987" in note for note in series.notes)
