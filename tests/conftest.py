import os
import subprocess
from pathlib import Path

import pytest

from tests.bench import GRIDBEAT_HIL, wait_for, write_yaml


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="CI has all that a test needs.")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    return _unskipped((yield), item.config)


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report(collector):
    return _unskipped((yield), collector.config)


def _unskipped(report, config):
    if report.skipped and config.getoption("--fail-on-skip"):
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session")
def shared_data():
    """The folder of recordings and golden files, which the project does not ship."""
    folder = os.environ.get("GRIDBEAT_DATA")
    if not folder:
        pytest.skip("GRIDBEAT_DATA does not name the folder of recordings")
    return Path(folder).resolve()


@pytest.fixture
def spawn():
    """Starts processes that are gone when the test is over."""
    processes = []

    def start(program, *arguments, **options):
        processes.append(subprocess.Popen([*program, *map(str, arguments)], **options))
        return processes[-1]

    yield start
    for process in reversed(processes):
        process.terminate()
        try:
            process.communicate(timeout=20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@pytest.fixture
def serve(spawn, tmp_path):
    """Serves a scenario that extends `regd` in real time. Returns the process and the site file."""

    def start(**scenario):
        site = {"operator": {"http": "off"}, **scenario.pop("site", {})}
        path = write_yaml(tmp_path / "served.yaml", {"extends": "regd", "site": site, **scenario})
        out = tmp_path / "served"
        process = spawn(GRIDBEAT_HIL, "serve", path, "--out", out, stdout=subprocess.DEVNULL)
        wait_for(lambda: (out / "site.yaml").exists() or process.poll() is not None)
        assert process.poll() is None
        return process, out / "site.yaml"

    return start
