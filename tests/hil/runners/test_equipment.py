"""Other makers' devices, and a user's own, emulated on the bench."""

import pytest

from tests.bench import play, write_yaml

KACO_LIMITS = {
    "discharge_min_v": 600,
    "discharge_max_a": 150,
    "charge_max_v": 820,
    "charge_max_a": 150,
}
OWN_PROFILE = {
    "role": "converter",
    "defaults": {"word_order": "low-first"},
    "points": {
        "power_kw": {"address": 0, "table": "input", "type": "s32", "scale": 0.001, "sign": -1},
        "soc": {"address": 2, "table": "input", "scale": 0.001},
        "setpoint_kw": {"address": 0, "type": "f32", "sign": -1, "access": "read-write"},
        "revert_s": {"address": 2, "access": "read-write"},
    },
    "actions": {"arm": {"revert_s": "revert_s"}},
}
MAKES = [
    ("victron-vebus", "victron-battery", "victron-gx-meter"),
    ("sma-sunny-island", "victron-gx", "eastron-sdm630"),
    ("kaco-gridsave", "pylontech-powercube", "janitza-umg"),
    ("sunspec-storage", None, "sunspec-meter-float"),
    ("own.yaml", None, "sunspec-meter"),
]


def small_site(folder, converter, bms, meter, link=(), **site):
    battery = {"kind": "lithium", "power_kw": 12, "energy_kwh": 30}
    battery["converter"] = {"link": "bus", "unit": 1, "profile": converter}
    if converter == "kaco-gridsave":
        battery["converter"]["parameters"] = KACO_LIMITS
    if bms:
        battery["bms"] = {"link": "bus", "unit": 2, "profile": bms}
    signal = {"link": "bus", "unit": 4, "profile": "agc-gateway"}
    write_yaml(folder / "own.yaml", OWN_PROFILE)
    site |= {
        "links": {"bus": {"tcp": "127.0.0.1:502", **dict(link)}},
        "storage": {"battery": battery},
        "meter": {"link": "bus", "unit": 3, "profile": meter},
        "services": {"regulation": {"capacity_kw": 12, "signal": signal}},
    }
    return {"extends": None, "site": write_yaml(folder / "my-site.yaml", site).name}


@pytest.mark.parametrize("profiles", MAKES, ids=[profiles[0] for profiles in MAKES])
def test_a_site_of_this_make_starts_cold_follows_and_keeps_its_export_limit(tmp_path, profiles):
    rows = "".join(f"{2 * k},{-0.5 if k < 20 else 1}\n" for k in range(40))
    (tmp_path / "steps.csv").write_text("time_s,regd\n" + rows)
    link = {"framing": "rtu", "local_echo": True} if profiles[0] == "own.yaml" else {}
    site = small_site(tmp_path, *profiles, link, grid={"export_limit_kw": 5})
    traces = {"regulation": "steps.csv", "load": {"constant": 3}}

    run = play(tmp_path, **site, traces=traces, start={"battery": {"cold": True}})

    assert run.during(20, 40).battery_kw.to_numpy() == pytest.approx(-6, abs=0.02)
    assert run.during(50, 80).battery_kw.to_numpy() == pytest.approx(8, abs=0.1)
    assert not run.summary["alarms"]
