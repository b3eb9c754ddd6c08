version: 1
description: A day of hourly energy and regulation bids for nine batteries, with load and solar
site: markets
traces:
  regulation: synthetic
  price: synthetic  # a recording from another year: {file: lmp.csv, from: 2016-07-16}
  regulation_price: synthetic
  load: {synthetic: true, scale: 2}
  pv: synthetic
start:
  bess1: {soc: 0.4}
  bess2: {soc: 0.38}
  bess3: {soc: 0.48}
  bess4: {soc: 0.6}
  bess5: {soc: 0.8}
  bess6: {soc: 0.2}
  bess7: {soc: 0.34}
  bess8: {soc: 0.71}
  bess9: {soc: 0.32}
plant: {nominal_hz: 60}
expect:
  plan.count: ">= 1"
  safety.soc_overrun: "<= 0.01"
  safety.setpoints_beyond_limit: "== 0"
