"""The planner against EMHASS, and its speed, scaling and memory.

    python -m tools.bench_planner [--emhass DIR] [--manual]

EMHASS is installed from PyPI into an environment of its own, unless it is there.
Times are CPU times on one thread: the median over plans that each start one step later.
"""

import json
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from datetime import datetime
from multiprocessing import get_context
from pathlib import Path
from statistics import median
from typing import Any

from controller.planning.plan import Plan, Request, UnitState
from controller.planning.planner import Planner
from controller.site.schema import Site
from hil.scenario.loading import load_scenario
from tools.benchmarking import Figure, benchmark_parser, print_table, recordings

_EMHASS = "emhass==0.18.7"
_START = "2016-07-01T07:00Z"
_GRID_LIMIT_KW = 1000
_JU_PAPER_MS = 20_700
_BATTERY = {"kind": "lithium", "power_kw": 150, "energy_kwh": 400, "wear": {"model": "none"}}
_PRICES = "prices/pjm_rt_hrl_lmps_2016.csv"


def feed(file: str, **settings: Any) -> dict[str, Any]:
    return {"file": recordings() / file, **settings}


def site_of(planner: dict[str, Any], **sections: Any) -> Site:
    """A building with PV. Its recordings of 2019 are placed in the year of the prices."""
    zone = "America/Los_Angeles"
    load = feed("site/ucsd_load_student_services_2019.csv", starts="2016-02-09T10:15-08:00")
    pv = feed("site/ucsd_pv_hopkins_parking_2019.csv", starts="2016-01-01T00:00-08:00")
    usual = {
        "version": 1,
        "storage": {"battery": _BATTERY},
        "grid": {"import_limit_kw": _GRID_LIMIT_KW, "export_limit_kw": _GRID_LIMIT_KW},
        "load": load | {"timezone": zone},
        "generation": {"pv": pv | {"timezone": zone}},
        "tariff": {"buy": feed(_PRICES, add_per_kwh=0.03), "sell": {"share_of_buy": 0.8}},
    }
    return Site.model_validate(usual | sections | {"planner": {"horizon": "48h"} | planner})


def ju_site(horizon: str) -> Site:
    def column(file: str, number: int, **settings: Any) -> dict[str, Any]:
        placed = {"column": str(number), "step": "1h", "starts": _START, "repeat": True}
        return feed(f"site/ju_two_layer_ems/{file}", **placed, **settings)

    battery = {"power_kw": 4, "energy_kwh": 12, "wear": {"model": "ju", "segments": 16}}
    return site_of(
        {"horizon": horizon},
        storage={"battery": _BATTERY | battery},
        grid={"import_limit_kw": 10, "export_limit_kw": 5},
        load=column("data_all.csv", 1, scale=2),
        generation={
            "pv": column("data_all.csv", 2, scale=1 / 3),
            "wind": column("data_all.csv", 3),
        },
        tariff={"buy": column("price_seq_RT.csv", 1, unit="$/kWh"), "sell": {"share_of_buy": 0.8}},
    )


def fleet_site(horizon: str, scenarios: int) -> Site:
    """Nine batteries that bid energy and regulation on forecast prices, against CVaR."""
    curve = [{"reserved_h": h, "score": s} for h, s in ((0.05, 0.7), (0.15, 0.9), (0.4, 0.98))]
    price = feed("prices/pjm_reg_zone_prelim_bill_2016.csv", column="rmccp", forecast="auto")
    units = load_scenario("fleet").site.storage
    risk = {"draws": 10 * scenarios, "keep": scenarios, "risk_weight": 0.5}
    return site_of(
        {"horizon": horizon, "scenarios": risk},
        storage={name: unit.model_dump(exclude_unset=True) for name, unit in units.items()},
        tariff={"buy": feed(_PRICES, forecast="auto")},
        services={
            "regulation": {"capacity_kw": 450, "bidding": {"price": price, "score_curve": curve}}
        },
    )


def rolling(site: Site, count: int) -> tuple[list[Plan], list[float]]:
    """Each plan starts where the one before it leads. The first also compiles."""
    planner, now_s = Planner(site), datetime.fromisoformat(_START).timestamp()
    planner.plan(Request(now_s, {}))  # reads the files
    units, plans, times_ms = dict.fromkeys(site.storage, UnitState(0.5)), [], []
    for _ in range(count):
        started_s = time.process_time()
        plans.append(plan := planner.plan(Request(now_s, units)))
        times_ms.append((time.process_time() - started_s) * 1e3)
        now_s, units = plan.times_s[1], {name: UnitState(soc[1]) for name, soc in plan.soc.items()}
    return plans, times_ms


def again_ms(site: Site, count: int = 6) -> float:
    return median(rolling(site, count)[1][1:])


def against_emhass(python: Path, step_s: int) -> list[Figure]:
    site = site_of({"step": step_s})
    plans, times_ms = rolling(site, 13)
    feeds = {"buy": "tariff.buy", "sell": "tariff.sell", "load": "load", "pv": "generation.pv"}
    task = {
        "step_s": step_s,
        "grid_limit_kw": _GRID_LIMIT_KW,
        "battery": site.storage["battery"].model_dump(mode="json"),
        "cases": [
            {key: plan.forecasts[name] for key, name in feeds.items()}
            | {"soc": plan.soc["battery"][0]}
            for plan in plans
        ],
    }
    command = [python, "-I", Path(__file__).with_name("emhass_peer.py")]
    done = subprocess.run(
        command, input=json.dumps(task), stdout=subprocess.PIPE, text=True, check=True
    )
    peer = json.loads(done.stdout)
    pairs = list(zip(plans, peer["exact"]["costs"], strict=True))
    of_cost = max(abs(plan.cost / cost - 1) for plan, cost in pairs)
    of_saving = max(abs((p.cost - c) / (p.cost_without_storage - c)) for p, c in pairs)
    ours_ms = median(times_ms[1:])
    theirs_ms = 1e3 * min(median(peer[run]["times_s"][1:]) for run in ("exact", "default"))
    return [
        Figure(f"Cost against EMHASS {peer['version']}, worst, %", 100 * of_cost, ".4f", most=0.1),
        Figure("The same as a share of the saving, %", 100 * of_saving, ".4f", most=0.1),
        Figure("EMHASS plans again, ms", theirs_ms, ".1f"),
        Figure("gridbeat plans again, ms", ours_ms, ".1f"),
        Figure("Times as fast", theirs_ms / ours_ms, ".1f", least=2),
    ]


def speed_and_scaling() -> list[Figure]:
    _, times_ms = rolling(ju_site("48h"), 12)
    ju_ms, most_ms = median(times_ms[1:]), _JU_PAPER_MS / 100
    fleet_ms = again_ms(fleet_site("24h", 10))
    ratios = {
        "steps: battery and PV": again_ms(site_of({"horizon": "480h"})) / again_ms(site_of({})),
        "steps: Ju's problem": again_ms(ju_site("480h"), 4) / ju_ms,
        "steps: nine batteries": again_ms(fleet_site("240h", 10), 4) / fleet_ms,
        "scenarios: nine batteries": again_ms(fleet_site("24h", 100)) / fleet_ms,
    }
    return [
        Figure("Ju's 48 h: first plan, with compiling, ms", times_ms[0], ".0f", most=most_ms),
        Figure("Ju's 48 h: again, ms", ju_ms, ".1f", most=most_ms),
        Figure("Nine batteries, 24 h, 10 scenarios, ms", fleet_ms, ".1f"),
        *(Figure(f"Time for 10 × the {name}", x, ".1f", most=30) for name, x in ratios.items()),
    ]


def peak_mb(horizon: str, scenarios: int, count: int) -> float:
    rolling(fleet_site(horizon, scenarios), count)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def memory() -> list[Figure]:
    figures = []
    for case in (("48h", 100, 12), ("240h", 10, 2)):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            name = f"Peak memory: nine batteries, {case[0][:-1]} h, {case[1]} scenarios, MB"
            figures.append(Figure(name, fresh.submit(peak_mb, *case).result(), ".0f", most=400))
    return figures


def emhass_python(folder: Path) -> Path:
    python = folder / "bin/python"
    if not python.exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
    if not any(folder.glob("lib/*/site-packages/emhass")):
        subprocess.run([python, "-m", "pip", "install", "--quiet", _EMHASS], check=True)
    return python


def main() -> int:
    parser = benchmark_parser("Measure the planner, and compare it with EMHASS.")
    parser.add_argument("--emhass", type=Path, default=Path("out/emhass"), help="its environment")
    options = parser.parse_args()
    python, page = emhass_python(options.emhass), "planner.md" if options.manual else None
    in_memory = memory()  # first, as a child inherits the peak of its parent
    compared = {f"{s // 60}-min steps": against_emhass(python, s) for s in (3600, 1800)}
    missed = print_table(compared, page, "emhass")
    return missed | print_table({"Measured": speed_and_scaling() + in_memory}, page)


if __name__ == "__main__":
    sys.exit(main())
