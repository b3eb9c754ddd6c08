# The two batteries of Hu, Wang and Gooi, Table I, at 100 per kWh, behind a college's meter.
# They store solar power, shift a time-of-use bill, and sell regulation and spinning reserve.
# The paper states no prices and no ageing constants: these are assumptions.
version: 1
timezone: America/Los_Angeles
tick: {period_ms: 2000, deadline_ms: 200}
links:
  lan: {tcp: "127.0.0.1:5020"}
storage:
  ess1:
    kind: lithium
    power_kw: 74
    energy_kwh: 480
    soc_min: 0.2
    charge_efficiency: 0.82
    discharge_efficiency: 0.88
    price_per_kw: 0
    price_per_kwh: 100
    wear: {model: rate}
    converter: {link: lan, unit: 11, profile: sunspec-der}
    bms: {link: lan, unit: 21, profile: sunspec-battery}
  ess2:
    kind: lithium
    power_kw: 113
    energy_kwh: 720
    soc_min: 0.2
    charge_efficiency: 0.85
    discharge_efficiency: 0.9
    price_per_kw: 0
    price_per_kwh: 100
    wear: {model: rate}
    converter: {link: lan, unit: 12, profile: sunspec-der}
    bms: {link: lan, unit: 22, profile: sunspec-battery}
meter: {link: lan, unit: 2, profile: sunspec-meter}
load: {forecast: profile}
generation:
  pv:
    forecast: profile
    rated_kw: 300
    curtailable: true
    inverter: {link: lan, unit: 4, profile: sunspec-pv}
tariff:
  buy:
    per_kwh: 0.1
    periods:
      - {hours: 12-18, per_kwh: 0.3}
      - {hours: 08:30-21:30, per_kwh: 0.17}
  sell: {share_of_buy: 0.6}
planner:
  horizon: 24h
  step: 1h
  baseline: {block: 1h}  # regulation is scored against it
services:
  regulation:
    capacity_kw: 187
    signal: {link: lan, unit: 3, profile: agc-gateway}
    bidding:
      price: {forecast: profile}
      performance_price: {per_mwh: 1.56}
      min_kw: 50
  reserve:
    capacity_kw: 187
    endurance: 1h
    signal: {link: lan, unit: 5, profile: call-gateway}
    bidding:
      price: {forecast: profile}
