"""Suites, JUnit files, the qualification test and `compare`."""

import json
from xml.etree import ElementTree

import pytest

from hil.results.comparing import broken_promises, differences
from tests.bench import gridbeat_hil, write_yaml

SHORT = {"extends": "regd", "duration": "1min", "traces": {"regulation": {"constant": 0.5}}}
WAVE = "data/regulation/pjm_regd_test_wave_40min.csv"


def test_a_folder_runs_as_a_suite_with_a_junit_case_for_each_expectation(tmp_path):
    (suite := tmp_path / "suite").mkdir()
    write_yaml(
        suite / "a<&>.yaml",
        SHORT | {"expect": {"response_kw": ["within 5 of 500 from 20s", "< 0"]}},
    )
    write_yaml(suite / "b.yml", SHORT | {"expect": {"timing.ticks": "== 30"}})
    write_yaml(suite / "site.yaml", {"storage": {}})

    done = gridbeat_hil("simulate", "suite", "--junit=j.xml", "--json", cwd=tmp_path)

    assert done.returncode == 1, done.stderr
    passed = {name: run["passed"] for name, run in json.loads(done.stdout)["scenarios"].items()}
    assert passed == {"a<&>": False, "b": True}
    root = ElementTree.parse(tmp_path / "j.xml").getroot()
    assert (root.get("tests"), root.get("failures"), root.get("errors")) == ("3", "1", "0")
    assert root.find(".//failure/..").attrib == {"classname": "a<&>", "name": "response_kw < 0"}
    assert (tmp_path / "out/b/report.html").exists()


def test_a_broken_scenario_does_not_stop_its_suite(tmp_path):
    write_yaml(tmp_path / "good.yaml", SHORT | {"expect": {}})

    done = gridbeat_hil("simulate", "absent.yaml", "good.yaml", "--junit=j.xml", cwd=tmp_path)

    assert done.returncode == 2
    assert "1 of 2 scenarios passed" in done.stdout
    assert "no such file" in ElementTree.parse(tmp_path / "j.xml").find(".//error").text


@pytest.mark.parametrize(("power_kw", "code"), [(1000, 0), (50, 1)])
def test_the_qualification_test_passes_a_full_plant_and_fails_a_small_one(
    shared_data, tmp_path, power_kw, code
):
    options = ["--trace", shared_data / WAVE, f"--set=site.storage.battery.power_kw={power_kw}"]

    done = gridbeat_hil("qualify", "regd-battery", *options, "--json", cwd=tmp_path)

    summary = json.loads(done.stdout)
    assert (done.returncode, summary["duration_s"]) == (code, 2400)
    assert [(e["key"], e["expected"]) for e in summary["expectations"]] == [
        ("score.composite", ">= 0.75")
    ]


def test_a_short_wave_cannot_qualify(tmp_path):
    (tmp_path / "wave.csv").write_text(
        "time_s,regd\n" + "".join(f"{2 * k},0.{k}\n" for k in range(900))
    )

    done = gridbeat_hil("qualify", "regd", "--trace=wave.csv", cwd=tmp_path)

    assert done.returncode == 2
    assert "shorter than the test's 40 min" in done.stderr


def results(a, b, *tolerances):
    return {each.key: each.result for each in differences(a, b, tolerances) if each.result}


def test_only_a_change_for_the_worse_beyond_its_tolerance_is_a_regression():
    a = {"score": {"composite": 0.9, "delay": 0.9}, "energy": {"loss_kwh": 100, "charged_kwh": 5}}
    b = {"score": {"composite": 0.88, "delay": 0.92}, "energy": {"loss_kwh": 101, "charged_kwh": 9}}

    assert results(a, b) == {
        "score.composite": "regression",
        "score.delay": "better",
        "energy.loss_kwh": "same",
    }
    assert results(a, b, "score.composite=0.02")["score.composite"] == "same"
    assert results(a, b, "0.5%")["energy.loss_kwh"] == "regression"
    assert results(a, b, "energy.charged_kwh=3")["energy.charged_kwh"] == "regression"
    assert results(a, {"score": None})["score.composite"] == "regression"


def test_wall_clock_figures_are_judged_only_by_name():
    a, b = ({"timing": {"tick_us": {"p99": value}}} for value in (100, 200))

    assert results(a, b) == {}
    assert results(a, b, "timing.*.p99=50%") == {"timing.tick_us.p99": "regression"}


def test_another_controller_is_not_blamed_for_what_only_gridbeat_reports():
    assert results({"alarms": 0}, {"alarms": None, "controller": {"command": "none"}}) == {}


def test_a_run_that_was_cut_short_is_a_regression():
    assert list(
        broken_promises({"expectations": []}, {"expectations": [], "ending": "controller hung"})
    )


def test_compare_fails_on_a_weaker_plant(tmp_path):
    for name, power_kw in (("strong", 1000), ("weak", 200)):
        site = {"storage": {"battery": {"power_kw": power_kw}}}
        write_yaml(
            tmp_path / f"{name}.yaml",
            {"extends": "regd-battery", "duration": "10min", "site": site},
        )
    gridbeat_hil("simulate", "strong.yaml", "weak.yaml", cwd=tmp_path)

    worse = gridbeat_hil("compare", "strong", "weak", "--out=.", cwd=tmp_path / "out")
    same = gridbeat_hil("compare", "weak", "weak/summary.json", cwd=tmp_path / "out")
    typo = gridbeat_hil(
        "compare", "weak", "weak", "--tolerance=score.compsite=1", cwd=tmp_path / "out"
    )

    assert (worse.returncode, same.returncode, typo.returncode) == (1, 0, 2)
    assert "score.precision went from" in worse.stdout
    assert "battery_kw" in (tmp_path / "out/compare.html").read_text()
    assert "Did you mean score.composite?" in typo.stderr
