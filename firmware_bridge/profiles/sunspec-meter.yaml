version: 1
role: meter
description: >-
  A three-phase meter with SunSpec model 203. Positive is import; where a maker counts the other
  way, set `invert: [power_kw]`.
models: {1: 66, 203: 105}
defaults: {not_implemented: sunspec}
max_gap: 124
points:
  maker: {model: 1, address: 2, type: string, length: 16}
  model: {model: 1, address: 18, type: string, length: 16}
  firmware: {model: 1, address: 42, type: string, length: 8}
  serial: {model: 1, address: 50, type: string, length: 16}
  frequency_hz: {model: 203, address: 16, type: s16, scale_factor: 17}
  power_kw: {model: 203, address: 18, type: s16, scale: 0.001, scale_factor: 22}
  export_kwh: {model: 203, address: 38, type: acc32, scale: 0.001, scale_factor: 54}
  import_kwh: {model: 203, address: 46, type: acc32, scale: 0.001, scale_factor: 54}
