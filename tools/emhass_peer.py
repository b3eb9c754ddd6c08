"""Solves the problems of bench_planner.py with EMHASS. It runs in EMHASS's own environment.

Reads one JSON document, and prints the cost and the CPU time of each plan.
"""

import json
import logging
import sys
import time
from importlib.metadata import version
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
from emhass.optimization import Optimization


def optimiser(task: dict[str, Any], gap: float) -> Optimization:
    """EMHASS counts in W and Wh, and limits a battery's discharge on its DC side."""
    battery = task["battery"]
    settings = json.loads((files("emhass") / "data/config_defaults.json").read_text())
    settings = {k: [] if "deferrable" in k and type(v) is list else v for k, v in settings.items()}
    settings |= {
        "optimization_time_step": pd.Timedelta(seconds=task["step_s"]),
        "time_zone": "UTC",
        "number_of_deferrable_loads": 0,
        "num_threads": 1,
        "lp_solver_mip_rel_gap": gap,
        "set_use_pv": True,
        "set_use_battery": True,
        "set_nodischarge_to_grid": False,
        "maximum_power_from_grid": task["grid_limit_kw"] * 1e3,
        "maximum_power_to_grid": task["grid_limit_kw"] * 1e3,
        "battery_charge_power_max": battery["power_kw"] * 1e3,
        "battery_discharge_power_max": battery["power_kw"] * 1e3 / battery["discharge_efficiency"],
        "battery_charge_efficiency": battery["charge_efficiency"],
        "battery_discharge_efficiency": battery["discharge_efficiency"],
        "battery_nominal_energy_capacity": battery["energy_kwh"] * 1e3,
        "battery_minimum_state_of_charge": battery["soc_min"],
        "battery_maximum_state_of_charge": battery["soc_max"],
    }
    names = "unit_load_cost", "unit_prod_price", "profit"
    steps, logger = len(task["cases"][0]["buy"]), logging.getLogger("emhass")
    return Optimization(settings, settings, settings, *names, {}, logger, num_timesteps=steps)


def plans(task: dict[str, Any], gap: float) -> dict[str, list[float]]:
    planner, costs, times_s = optimiser(task, gap), [], []
    for case in task["cases"]:
        buy, sell = (np.array(case[key]) / 1e3 for key in ("buy", "sell"))
        pv_w, load_w = (np.array(case[key]) * 1e3 for key in ("pv", "load"))
        index = pd.date_range("2019-07-01", periods=len(buy), freq=planner.freq, tz="UTC")
        frame = pd.DataFrame({"unit_load_cost": buy, "unit_prod_price": sell}, index)
        started_s = time.process_time()
        result = planner.perform_optimization(
            frame, pv_w, load_w, buy, sell, soc_init=case["soc"], soc_final=0.5
        )
        times_s.append(time.process_time() - started_s)
        if planner.optim_status != "Optimal":
            sys.exit(f"EMHASS ended with {planner.optim_status}.")
        costs.append(-float(result["cost_profit"].sum()))
    return {"costs": costs, "times_s": times_s}


if __name__ == "__main__":
    given = json.load(sys.stdin)
    runs = {"exact": plans(given, gap=0.0), "default": plans(given, gap=0.01)}
    print(json.dumps({"version": version("emhass"), **runs}))
