version: 1
role: converter
description: >-
  A storage inverter with SunSpec models 103 and 124. The charge and discharge limits are pinched
  together to force a power, as Fronius allows. Model 103 includes any solar power on the inverter,
  so this suits only an inverter with a battery alone.
models: {1: 66, 103: 50, 124: 24}
defaults: {not_implemented: sunspec}
max_gap: 124
points:
  maker: {model: 1, address: 2, type: string, length: 16}
  model: {model: 1, address: 18, type: string, length: 16}
  firmware: {model: 1, address: 42, type: string, length: 8}
  serial: {model: 1, address: 50, type: string, length: 16}
  power_kw: {model: 103, address: 14, type: s16, scale: 0.001, scale_factor: 15}
  frequency_hz: {model: 103, address: 16, scale_factor: 17}
  fault: {model: 103, address: 38, true_when: [7]}
  rated_kw: {model: 124, address: 2, scale: 0.001, scale_factor: 18}
  control_enabled: {model: 124, address: 5, true_when: [3], access: read-write}
  soc: {model: 124, address: 8, scale: 0.01, scale_factor: 22}
  discharge_rate:
    {quantity: setpoint_share, model: 124, address: 12, type: s16, scale: 0.01, scale_factor: 25,
     access: read-write}
  charge_rate:
    {quantity: setpoint_share, model: 124, address: 13, type: s16, scale: 0.01, scale_factor: 25,
     sign: -1, access: read-write}
  revert_s: {model: 124, address: 15, access: read-write}
  grid_charging: {model: 124, address: 17, access: write}
actions:
  arm: {revert_s: revert_s, grid_charging: 1}
  enable: {control_enabled: 3}
  release: {control_enabled: 0}
  refresh: {revert_s: revert_s}
