version: 1
description: 1 MW of Continental FCR on a 1.2 MWh battery, restored by intraday trades
site: fcr
traces:
  frequency: synthetic  # or a recording: {file: frequency.csv}
expect:
  frequency.in_band: ">= 0.999"
  safety.soc_overrun: "<= 0.01"
  safety.setpoints_beyond_limit: "== 0"
