from math import sin

import pytest

from controller.runtime.history.earnings import statement_of
from controller.runtime.history.samples import Sample
from controller.site.schema import Site

SITE = Site(
    version=1,
    tick={"period_ms": 2000},
    storage={"battery": {"kind": "lithium", "power_kw": 1000, "energy_kwh": 1000}},
    services={"regulation": {"capacity_kw": 500}},
    money={"regulation_per_mw_h": 20, "energy_per_mwh": 100},
)


def sample(time_s):
    """It buys 100 kW, and its measurements show the request of the tick before."""
    signal, storage_kw = sin(time_s / 95.493), 500 * sin((time_s - 2) / 95.493) - 100
    return Sample(
        *(1.7e9 + time_s, "running", 0.0, 500 * signal, -100.0, signal, 500.0, 0.0),
        *(storage_kw, -storage_kw, None, {}, 0.0, 0),
    )


@pytest.mark.parametrize(("every_s", "tolerance"), [(2, 1e-3), (10, 0.01)])
def test_two_hours_of_regulation_around_an_hour_without_a_record(every_s, tolerance):
    times_s = [*range(0, 3601, every_s), *range(7200, 10_801, every_s)]

    statement = statement_of(SITE, [sample(time_s) for time_s in times_s])

    income = {line.key: line.amount for line in statement.lines}
    assert income["regulation_capability"] == pytest.approx(2 * 0.5 * 20, rel=tolerance)
    assert income["trades"] == pytest.approx(-2 * 0.1 * 100)


def test_a_single_sample_has_no_statement():
    assert statement_of(SITE, [sample(0)]) is None
