"""Made-up values in the shapes of publishers' downloads."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

ENTSOE_SPRING = """"MTU (CET/CEST)","Day-ahead Price [EUR/MWh]","Currency","BZN|DE-LU"
"26.03.2023 00:00 - 26.03.2023 01:00","39.66","EUR"
"26.03.2023 01:00 - 26.03.2023 02:00","39.23","EUR"
"26.03.2023 02:00 - 26.03.2023 03:00","",""
"26.03.2023 03:00 - 26.03.2023 04:00","40.12","EUR"
"26.03.2023 04:00 - 26.03.2023 05:00","-","EUR"
"26.03.2023 05:00 - 26.03.2023 06:00","n/e","EUR"
"""
ENTSOE_AUTUMN = """"MTU (CET/CEST)","Area","Day-ahead Price (EUR/MWh)","Intraday Price (EUR/MWh)"
"26/10/2025 01:45:00 - 26/10/2025 02:00:00 (CEST)","BZN|FR","1.00",""
"26/10/2025 02:00:00 (CEST) - 26/10/2025 02:15:00 (CEST)","BZN|FR","2.00",""
"26/10/2025 02:15:00 (CEST) - 26/10/2025 02:30:00 (CEST)","BZN|FR","3.00",""
"26/10/2025 02:30:00 (CEST) - 26/10/2025 02:45:00 (CEST)","BZN|FR","4.00",""
"26/10/2025 02:45:00 (CEST) - 26/10/2025 02:00:00 (CET)","BZN|FR","5.00",""
"26/10/2025 02:00:00 (CET) - 26/10/2025 02:15:00 (CET)","BZN|FR","6.00",""
"""
SMARD = """Datum von;Datum bis;Deutschland/Luxemburg [€/MWh] Originalauflösungen
01.02.2024 00:00;01.02.2024 01:00;48,9
01.02.2024 01:00;01.02.2024 02:00;1.047,50
"""
RTE = """Fréquence du réseau
DATE;FREQUENCE_RETENUE(EN Hz);
13/02/2024 00:00:00;49,9783;
13/02/2024 00:00:10;49,9498;
RTE ne pourra être tenu responsable de l'usage qui pourrait être fait des données, 2024
""".encode("latin-1")
GERMAN_AUTUMN = """27.10.2024;2A:59:58;50,011
27.10.2024;2A:59:59;50,012
27.10.2024;2B:00:00;49,990
"""
NESO = "dtm,f\n2019-08-01 00:00:00 +0000,50.038\n2019-08-01 00:00:01 +0000,50.041\n"
ELEXON = """Dataset,PublishTime,MeasurementTime,Frequency
FREQ,2024-05-01T00:02:00Z,2024-05-01T00:00:15Z,50.02
FREQ,2024-05-01T00:02:00Z,2024-05-01T00:00:00Z,50.01
"""
FINGRID = "Time,Value\n" + "".join(f"2023-01-01 00:00:00.{n}00,50.0{n}\n" for n in range(3))
FINGRID_PORTAL = """"startTime";"endTime";"Taajuus - reaaliaikatieto"
"2024-05-01T00:01:00.000Z";"2024-05-01T00:01:00.000Z";49.99
"2024-05-01T00:04:00.000Z";"2024-05-01T00:04:00.000Z";50.02
"""
EMC = """"INFORMATION TYPE","DATE","PERIOD","USEP ($/MWh)","LCP ($/MWh)","DEMAND (MW)"
"USEP","01-Feb-2024","00:00-00:30","1,104.5","0","6,000.1"
"USEP","01-Feb-2024","00:30-01:00","99.1","0","5,900.4"
"""
PJM_ONE_DAY = """datetime_beginning_utc,datetime_beginning_ept,pnode_id,total_lmp_rt,version_nbr
7/1/2022 4:00:00 AM,7/1/2022 12:00:00 AM,1,50.7,1
7/1/2022 4:05:00 AM,7/1/2022 12:05:00 AM,1,47.9,1
"""
METER = """Name,A. Customer
Address,"1 Main St, Springfield"
Account Number,1234567890
Service,Service 1

TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST,NOTES
Electric usage,2024-02-01,00:00,00:14,0.25,kWh,$0.08,
Electric usage,2024-02-01,00:15,00:29,0.50,kWh,$0.16,
"""
CASES = {
    "ENTSO-E, spring": (ENTSOE_SPRING, "price", "2023-03-25 23:00", 3600, [39.66, 39.23, 40.12]),
    "ENTSO-E, autumn": (ENTSOE_AUTUMN, "price", "2025-10-25 23:45", 900, [1, 2, 3, 4, 5, 6]),
    "SMARD": (SMARD, "price", "2024-01-31 23:00", 3600, [48.9, 1047.5]),
    "RTE": (RTE, "frequency", "2024-02-12 23:00", 10, [49.9783, 49.9498]),
    "2A and 2B": (GERMAN_AUTUMN, "frequency", "2024-10-27 00:59:58", 1, [50.011, 50.012, 49.99]),
    "NESO": (NESO, "frequency", "2019-08-01", 1, [50.038, 50.041]),
    "Elexon": (ELEXON, "frequency", "2024-05-01", 15, [50.01, 50.02]),
    "Fingrid": (FINGRID, "frequency", "2022-12-31 23:00", 0.1, [50, 50.01, 50.02]),
    "Fingrid portal": (FINGRID_PORTAL, "frequency", "2024-05-01 00:01", 180, [49.99, 50.02]),
    "EMC": (EMC, "price", "2024-01-31 23:00", 1800, [1104.5, 99.1]),
    "PJM, one day": (PJM_ONE_DAY, "price", "2022-07-01 04:00", 300, [50.7, 47.9]),
    "meter": (METER, "power", "2024-01-31 23:00", 900, [1, 2]),
}


@pytest.mark.parametrize(("text", "kind", "start", "step_s", "values"), CASES.values(), ids=CASES)
def test_a_download_needs_no_settings(read, text, kind, start, step_s, values):
    series = read(text, kind, zone="Europe/Berlin")

    assert series.start == datetime.fromisoformat(start).replace(tzinfo=UTC)
    assert (series.step_s, series.values.tolist()) == (step_s, values)


def test_british_settlement_periods_on_a_day_of_fifty(read):
    days = {"26/10/2024": 48, "27/10/2024": 50, "28/10/2024": 48}
    rows = [f"{day},{n}" for day, periods in days.items() for n in range(1, periods + 1)]
    text = "Settlement Date,Settlement Period,Price\n"
    text += "".join(f"{row},{n}\n" for n, row in enumerate(rows))

    series = read(text, "price", zone="Europe/London")

    assert series.start == datetime(2024, 10, 25, 23, tzinfo=UTC)
    assert series.values.tolist() == list(range(146))


def test_a_column_per_day_through_the_clock_changes(read):
    def days(*names):
        rows = (f"{hour}:00:00,0.{hour:02},-0.{hour:02}" for hour in range(24))
        return read("\n".join([",".join(["", *names]), *rows]), zone="America/New_York")

    spring, autumn = days("2020-03-08", "2020-03-09"), days("2020-11-01", "2020-11-02")

    assert spring.values[:3].tolist() == [0, 0.01, 0.03]
    assert spring.last - spring.start == timedelta(hours=46)
    assert (autumn.rows, len(autumn.values)) == (48, 49)
    np.testing.assert_array_equal(autumn.values[3:5], [0.02, 0.03])
