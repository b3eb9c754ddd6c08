version: 1
description: 1 MW of PJM regulation on a 600 kWh battery alone
site: regd-battery
traces:
  regulation: synthetic  # or a recording: {file: regd.csv}
plant: {nominal_hz: 60}
expect:
  score.composite: ">= 0.75"  # what PJM asks of a qualification test
  safety.soc_overrun: "<= 0.01"
  safety.setpoints_beyond_limit: "== 0"
