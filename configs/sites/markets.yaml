# The site of Zhang et al. (2016): nine batteries, 1 MW of load and 675 kW of solar power.
# Each hour it trades base power and bids regulation, on forecasts learnt from the past.
version: 1
timezone: America/New_York
tick: {period_ms: 2000, deadline_ms: 200}
links:
  lan: {tcp: "127.0.0.1:5020"}
storage:
  bess1:
    kind: flow
    power_kw: 120
    energy_kwh: 360
    converter: {link: lan, unit: 11, profile: sunspec-der}
    bms: {link: lan, unit: 21, profile: sunspec-battery}
  bess2:
    kind: lithium
    power_kw: 40
    energy_kwh: 120
    charge_efficiency: 0.85
    discharge_efficiency: 0.9
    converter: {link: lan, unit: 12, profile: sunspec-der}
    bms: {link: lan, unit: 22, profile: sunspec-battery}
  bess3:
    kind: lithium
    power_kw: 20
    energy_kwh: 100
    charge_efficiency: 0.85
    discharge_efficiency: 0.9
    converter: {link: lan, unit: 13, profile: sunspec-der}
    bms: {link: lan, unit: 23, profile: sunspec-battery}
  bess4:
    kind: flow
    power_kw: 80
    energy_kwh: 400
    converter: {link: lan, unit: 14, profile: sunspec-der}
    bms: {link: lan, unit: 24, profile: sunspec-battery}
  bess5:
    kind: flow
    power_kw: 100
    energy_kwh: 600
    converter: {link: lan, unit: 15, profile: sunspec-der}
    bms: {link: lan, unit: 25, profile: sunspec-battery}
  bess6:
    kind: flow
    power_kw: 80
    energy_kwh: 320
    converter: {link: lan, unit: 16, profile: sunspec-der}
    bms: {link: lan, unit: 26, profile: sunspec-battery}
  bess7:
    kind: lithium
    power_kw: 40
    energy_kwh: 160
    charge_efficiency: 0.85
    discharge_efficiency: 0.9
    converter: {link: lan, unit: 17, profile: sunspec-der}
    bms: {link: lan, unit: 27, profile: sunspec-battery}
  bess8:
    kind: lithium
    power_kw: 20
    energy_kwh: 120
    charge_efficiency: 0.85
    discharge_efficiency: 0.9
    converter: {link: lan, unit: 18, profile: sunspec-der}
    bms: {link: lan, unit: 28, profile: sunspec-battery}
  bess9:
    kind: lithium
    power_kw: 20
    energy_kwh: 200
    charge_efficiency: 0.85
    discharge_efficiency: 0.9
    converter: {link: lan, unit: 19, profile: sunspec-der}
    bms: {link: lan, unit: 29, profile: sunspec-battery}
meter: {link: lan, unit: 2, profile: sunspec-meter}
load: {forecast: profile}
generation:
  pv:
    forecast: profile
    rated_kw: 675
    curtailable: true
    inverter: {link: lan, unit: 4, profile: sunspec-pv}
tariff:
  buy: {forecast: auto}  # at a real site, add file: with the prices so far
planner:
  horizon: 24h
  step: 1h
  end_soc: start  # one common SoC would cycle the dear lithium cells for nothing
  baseline: {block: 1h}
services:
  regulation:
    capacity_kw: 450
    signal: {link: lan, unit: 3, profile: agc-gateway}
    bidding:
      price: {forecast: auto}
      performance_price: {per_mwh: 1.56}
      min_kw: 100
      energy_share: 0.253
      score_curve:  # from gridbeat-hil score-curve, on PJM's RegD of 16 July 2020
        - {reserved_h: 0.02, score: 0.69}
        - {reserved_h: 0.05, score: 0.816}
        - {reserved_h: 0.1, score: 0.9}
        - {reserved_h: 0.15, score: 0.945}
        - {reserved_h: 0.25, score: 0.985}
        - {reserved_h: 0.5, score: 0.997}
