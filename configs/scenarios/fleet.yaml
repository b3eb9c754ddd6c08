version: 1
description: 450 kW of PJM regulation on four flow and five lithium batteries
site: fleet
traces:
  regulation: synthetic  # or a recording: {file: regd.csv}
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
  score.composite: ">= 0.75"  # what PJM asks of a qualification test
  safety.soc_overrun: "<= 0.01"
  safety.setpoints_beyond_limit: "== 0"
