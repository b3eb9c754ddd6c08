import subprocess
import sys

import pytest

from tests.bench import gridbeat, write_yaml


@pytest.fixture
def site_file(tmp_path):
    assert gridbeat("init", tmp_path / "new").returncode == 0
    return tmp_path / "new/site.yaml"


def test_the_starting_file_is_valid_and_is_never_overwritten(site_file):
    site_file.write_text(text := site_file.read_text() + "# mine\n")

    checked, again = gridbeat("check", site_file), gridbeat("init", site_file.parent)

    assert checked.returncode == 0
    assert "Unit battery: lithium, 100 kW, 200 kWh, SoC 10% to 90%." in checked.stdout
    assert "Not tried on real hardware" in checked.stdout
    assert (again.returncode, site_file.read_text()) == (2, text)


@pytest.mark.parametrize(
    ("right", "wrong", "advice"),
    [
        ("energy_kwh: 200", "energy_kw: 200", "Did you mean energy_kwh?"),
        ("power_kw: 100", "power_kw: -100", "above 0"),
        ("profile: sunspec-der", "profile: sunspec-dre", "Did you mean sunspec-der?"),
        ("profile: sunspec-battery", "profile: sunspec-meter", "Choose a bms's"),
        ("link: rs485, unit: 1", "link: rs458, unit: 1", "Did you mean rs485?"),
        ("link: lan, unit: 2", "link: lan, unit: 1", "Use another"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_its_fix(site_file, right, wrong, advice):
    text = site_file.read_text()
    site_file.write_text(text.replace(right, wrong, 1))

    done = gridbeat("check", site_file)

    assert done.returncode == 2
    assert f"{site_file}, line {text[: text.index(right)].count(chr(10)) + 1}:" in done.stderr
    assert advice in done.stderr


def test_a_site_without_devices_is_valid_for_planning_alone(tmp_path):
    storage = {"battery": {"kind": "lithium", "power_kw": 500, "energy_kwh": 1000}}
    site = {"storage": storage, "tariff": {"buy": {"per_mwh": 50}}}
    site_file = write_yaml(tmp_path / "site.yaml", site)

    checked = gridbeat("check", site_file)

    assert (checked.returncode, gridbeat("run", site_file).returncode) == (0, 2)
    assert "serves gridbeat plan, but cannot run" in checked.stdout


def test_the_tick_process_imports_nothing_heavy():
    code = "import sys, controller.cli, controller.runtime.run; print(*sys.modules)"

    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()

    assert not {"cvxpy", "pandas", "scipy", "fastapi", "plotly"}.intersection(modules)
