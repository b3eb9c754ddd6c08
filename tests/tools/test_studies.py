import importlib

import pytest

from controller.report.page import Table
from controller.report.plots import Plot
from tools.manual import DOCS
from tools.studies.__main__ import STUDIES
from tools.studies.study import Study, conduct

PAGES = [DOCS / f"studies/{name}.md" for name in STUDIES]


@pytest.mark.timeout(400)
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_every_experiment_runs_and_has_its_place_in_the_manual(page, shared_data, tmp_path):
    module = importlib.import_module(f"tools.studies.{page.stem}")

    study = Study(shared_data / "data", tmp_path, tiny=True, cores=1)
    findings = conduct(module.TITLE, module.EXPERIMENTS, study)

    assert any(isinstance(block, Plot) for blocks in findings.values() for block in blocks)
    for experiment, blocks in findings.items():
        name = experiment.__name__
        assert page.read_text().partition(f"<!-- {name} -->")[2].partition("<!-- /")[0].strip()
        assert blocks
        for table in (block for block in blocks if isinstance(block, Table)):
            assert table.rows
            assert all(len(row) == len(table.headings) and "nan" not in row for row in table.rows)
