version: 1
description: A day of a battery and a supercapacitor with load, sun, wind and a time-of-use tariff
site: microgrid
traces:
  load: {synthetic: true, scale: 0.35}
  pv: synthetic
  wind: synthetic
expect:
  plan.count: ">= 1"
  safety.soc_overrun: "<= 0.01"
  safety.setpoints_beyond_limit: "== 0"
