# The system of You, Træholt and Poulsen (2010), with 10 kW for each of its GW. One store shifts
# load by the hour and balances every ten minutes, at a price that rises with the load.
# The paper's price curve is lost but for its two knees: its heights here are assumptions.
version: 1
tick: {period_ms: 10000, deadline_ms: 200}
links:
  lan: {tcp: "127.0.0.1:5020"}
storage:
  store:
    kind: flow
    power_kw: 150
    energy_kwh: 300
    soc_min: 0.02
    soc_max: 0.98
    charge_efficiency: 0.9
    discharge_efficiency: 0.9
    wear: {model: none}
    converter: {link: lan, unit: 1, profile: sunspec-der}
    bms: {link: lan, unit: 11, profile: sunspec-battery}
meter: {link: lan, unit: 2, profile: sunspec-meter}
load: {forecast: profile}
tariff:
  buy: {per_mwh: 80}
  price_curve:
    - {kw: 900, per_mwh: 0}
    - {kw: 1850, per_mwh: 70}
    - {kw: 1950, per_mwh: 120}
planner:
  horizon: 24h
  step: 10min
  end_soc: 0.333
  baseline: {block: 1h}
schedule: {replan_every: 1h, soc_tolerance: 0.2}
services:
  balancing:
    request: {forecast: profile}
    price: {per_mwh: 40}
    margin_kw: 60
    margin_kwh: 40
    signal: {link: lan, unit: 3, profile: call-gateway}
