version: 1
description: A day of hourly load shifting and 10-minute balancing on one store
site: load-shifting
traces:
  load: {synthetic: true, scale: 13.5}
  balancing: synthetic
start:
  store: {soc: 0.333}
plant: {nominal_hz: 60}
expect:
  plan.count: ">= 1"
  safety.soc_overrun: "<= 0.01"
  safety.setpoints_beyond_limit: "== 0"
