from pathlib import Path

import pytest

from controller.errors import InputError
from controller.site.advice.site import describe, warnings
from controller.site.document import Document
from controller.site.installation import resolve
from hil.scenario.documents import bundled


def site(*settings):
    document = Document.read(bundled("sites")["fcr"])
    for setting in settings:
        document = document.with_setting(setting.replace("~", "services.frequency."))
    return resolve(document)


def test_the_bundled_site_is_large_enough():
    assert "Size: large enough" in " ".join(describe(Path("fcr.yaml"), site()))
    assert [text.split()[0] for text in warnings(Path("fcr.yaml"), site())] == [
        "market.broker",
        "Not",
    ]


@pytest.mark.parametrize(
    ("setting", "words"),
    [
        ("storage.battery.power_kw=1100", "needs 1250 kW, and the units have 1100"),
        ("storage.battery.energy_kwh=1000", "needs 917 kWh between the SoC limits"),
        ("storage.battery.energy_kwh=1000", "capacity_kw to 872."),
        ("~product=fcr-n", "needs 1340 kW"),
        ("~endurance_s=30min", "needs 1417 kWh"),
        ("meter.profile=sunspec-meter", "resolves 10 mHz"),
        ("~product=dc", "The tick is too slow"),
        ("storage.battery.ramp_kw_per_s=10", "lets them reach 288 kW"),
        ("grid.export_limit_kw=500", "cuts off a full activation"),
        ("~restore.bid_step_kw=1000", "the SoC cannot be restored"),
        ("~restore.target_soc=0.8", "outside the SoC corridor"),
    ],
)
def test_check_warns_of_a_site_that_is_unfit(setting, words):
    assert any(words in text for text in warnings(Path("fcr.yaml"), site(setting)))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["meter=null"], "meter"),
        (["~product=custom"], "Add its curve"),
        (["~curve=[[49.8, 1], [50.2, -1]]"], "Set product: custom"),
        (["~product=custom", "~curve=[[49.8, -1], [50.2, 1]]"], "positive is discharge"),
        (["~product=custom", "~curve=[[-0.2, 1], [0.2, -1]]"], "in Hz"),
        (["~restore.product_length_s=7min"], "divides the day"),
        (["~restore.restore_time_s=5min"], "overshoots"),
    ],
)
def test_a_senseless_setting_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        site(*settings)
