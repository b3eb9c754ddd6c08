version: 1
role: meter
description: >-
  An Eastron SDM630. Positive is taken as import, which is unverified. Sources: its manual and mbmd.
defaults: {table: input, type: f32}
max_count: 60
max_gap: 20
points:
  power_kw: {address: 0x34, scale: 0.001}
  frequency_hz: {address: 0x46}
  import_kwh: {address: 0x48}
  export_kwh: {address: 0x4A}
