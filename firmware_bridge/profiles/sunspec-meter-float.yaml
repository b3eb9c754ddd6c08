version: 1
role: meter
description: A three-phase meter with SunSpec model 213. Positive is import.
models: {1: 66, 213: 124}
defaults: {not_implemented: sunspec}
max_gap: 124
points:
  maker: {model: 1, address: 2, type: string, length: 16}
  model: {model: 1, address: 18, type: string, length: 16}
  firmware: {model: 1, address: 42, type: string, length: 8}
  serial: {model: 1, address: 50, type: string, length: 16}
  frequency_hz: {model: 213, address: 26, type: f32}
  power_kw: {model: 213, address: 28, type: f32, scale: 0.001}
  export_kwh: {model: 213, address: 60, type: f32, scale: 0.001}
  import_kwh: {model: 213, address: 68, type: f32, scale: 0.001}
