import pytest

from hil.scenario.documents import bundled
from tests.bench import gridbeat_hil


@pytest.mark.parametrize("name", sorted(bundled("scenarios").keys() - {"faults"}))
def test_a_copy_of_a_bundled_scenario_meets_its_own_expectations(name, tmp_path):
    assert gridbeat_hil("examples", name, "--out", tmp_path).returncode == 0
    shortened = [] if name == "prequalification" else ["--duration", "70min"]

    done = gridbeat_hil("simulate", f"{name}.yaml", *shortened, cwd=tmp_path)

    assert done.returncode == 0, done.stdout + done.stderr
