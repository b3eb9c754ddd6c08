version: 1
description: A day of self-consumption, time-of-use, regulation and reserve on two batteries
site: multi-use
traces:
  regulation: synthetic
  regulation_price: synthetic
  reserve_price: synthetic
  load: {synthetic: true, scale: 2.7}
  pv: synthetic
reserve_calls:
  - {at: 19h, for: 20min, every: 3d}
plant: {nominal_hz: 60}
expect:
  plan.count: ">= 1"
  safety.soc_overrun: "<= 0.01"
  safety.setpoints_beyond_limit: "== 0"
