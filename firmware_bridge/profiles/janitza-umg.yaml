version: 1
role: meter
description: A Janitza UMG 96RM or UMG 604. Its values refresh every 200 ms. Source is OpenEMS.
defaults: {type: f32}
max_gap: 30
points:
  power_kw: {address: 19026, scale: 0.001}
  frequency_hz: {address: 19050}
  import_kwh: {address: 19068, scale: 0.001}
  export_kwh: {address: 19076, scale: 0.001}
