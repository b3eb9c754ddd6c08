import pandas as pd
import pytest

from hil.plant import battery


@pytest.mark.parametrize(
    ("curve", "column", "tolerance"),
    [
        (battery.open_circuit_v, "ocv_v", {"abs": 0.025}),
        (battery.charge_ohm, "r_charge_25c_ohm", {"rel": 0.08}),
        (battery.discharge_ohm, "r_discharge_25c_ohm", {"rel": 0.08}),
    ],
)
def test_the_curves_match_the_measured_cell(shared_data, curve, column, tolerance):
    cell = pd.read_csv(shared_data / "golden/lfp_cell.csv")
    assert list(map(curve, cell["soc"])) == pytest.approx(list(cell[column]), **tolerance)
