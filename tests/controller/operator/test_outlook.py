"""Prices that are pushed from outside reach the plan, and the plan reaches the plant."""

from datetime import datetime, timedelta

import pytest

from tests.bench import wait_for
from tests.controller.operator.served import served


@pytest.mark.timeout(240)
def test_a_pushed_price_spike_empties_the_store(tmp_path):
    planning = {
        "services": {},
        "tariff": {"buy": {"per_mwh": 100}, "sell": {"share_of_buy": 1}},
        "planner": {"horizon": "8h", "step": "1h"},
        "schedule": {"delay": 120},
    }
    with served(tmp_path, site=planning, traces={"load": {"constant": 0}}) as site:
        now = datetime.fromisoformat(site.run().ready().status()["time"])
        start = (now - timedelta(hours=1)).replace(minute=0, second=0).isoformat(timespec="seconds")
        # Each hour pays less than the one before, so the store sells as early as it can.
        prices = {"start": start, "step_s": 3600, "values": [9000, 8000, 7000, 6500, None]}

        assert "Use tariff.buy" in site.post("series", prices | {"feed": "price"}).json()["detail"]
        assert site.post("series", prices | {"feed": "tariff.sell"}).status_code == 409
        site.command("series", prices | {"feed": "tariff.buy"})

        def plan_at_those_prices():
            plan = site.get("/api/plan").json()["plan"]
            return plan and plan["forecasts"]["tariff.buy"][0] > 6000 and plan

        plan = wait_for(plan_at_those_prices, 180)
        assert plan["forecasts"]["tariff.buy"][-1] == 100
        assert min(plan["soc"]["battery"]) == pytest.approx(0.1, abs=0.01)
        site.wait_for(lambda status: (status["power"]["storage_kw"] or 0) > 1000)
        assert site.events("pushed") == [
            "5 values of tariff.buy have come from an API client at 127.0.0.1."
        ]
