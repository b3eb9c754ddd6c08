# The microgrid of Ju, Wang, Goel and Xu (2018), Tables I and II. The battery follows a 48 h plan
# that prices the depth of its cycles, and the supercapacitor absorbs the forecasts' error.
version: 1
timezone: Asia/Singapore
tick: {period_ms: 10000, deadline_ms: 200}
links:
  lan: {tcp: "127.0.0.1:5020"}
storage:
  battery:
    kind: lithium
    power_kw: 4
    energy_kwh: 12
    price_per_kw: 0
    price_per_kwh: 600
    wear: {model: ju, segments: 16}
    converter: {link: lan, unit: 1, profile: sunspec-der}
    bms: {link: lan, unit: 11, profile: sunspec-battery}
  supercap:
    kind: supercapacitor
    power_kw: 10
    energy_kwh: 1
    charge_efficiency: 0.92
    discharge_efficiency: 0.92
    price_per_kw: 0
    price_per_kwh: 3600
    converter: {link: lan, unit: 12, profile: supercap-converter}
meter: {link: lan, unit: 2, profile: sunspec-meter}
grid: {import_limit_kw: 10, export_limit_kw: 5}
load: {forecast: profile}
generation:
  pv:
    forecast: profile
    rated_kw: 5
    curtailable: true
    inverter: {link: lan, unit: 4, profile: sunspec-pv}
  wind:
    forecast: profile
    rated_kw: 1.5
    inverter: {link: lan, unit: 5, profile: sunspec-pv}
tariff:
  buy:
    per_kwh: 0.1
    periods: [{hours: 9-18, per_kwh: 0.25}]
  sell: {share_of_buy: 0.8}
planner: {horizon: 48h, step: 1h}
schedule: {safe_rule: self-consumption}
