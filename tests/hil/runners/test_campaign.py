"""Many faults in one run."""

import pytest

from tests.bench import gridbeat_hil, read_result
from tools.fault_campaign import campaign

pytestmark = pytest.mark.timeout(400)


def test_the_bundled_fault_scenario_meets_its_expectations_and_marks_each_fault(tmp_path):
    done = gridbeat_hil("run", "faults", "--out", tmp_path)

    assert done.returncode == 0, done.stdout
    kinds = {fault["kind"] for fault in read_result(tmp_path).summary["faults"]}
    assert len(kinds) >= 13
    assert all(kind in (tmp_path / "report.html").read_text() for kind in kinds)


def test_a_short_campaign_of_overlapping_faults_finds_nothing(tmp_path):
    assert campaign(faults=60, seed=7, folder=tmp_path) == []
