version: 1
role: bms
description: A battery with SunSpec model 802. Current and power are taken as positive for discharge.
models: {1: 66, 802: 62}
defaults: {not_implemented: sunspec}
max_gap: 124
points:
  maker: {model: 1, address: 2, type: string, length: 16}
  model: {model: 1, address: 18, type: string, length: 16}
  firmware: {model: 1, address: 42, type: string, length: 8}
  serial: {model: 1, address: 50, type: string, length: 16}
  energy_kwh: {model: 802, address: 3, scale: 0.001, scale_factor: 53}
  rated_charge_kw: {model: 802, address: 4, scale: 0.001, scale_factor: 54}
  rated_discharge_kw: {model: 802, address: 5, scale: 0.001, scale_factor: 54}
  soc_max: {model: 802, address: 7, scale: 0.01, scale_factor: 56}
  soc_min: {model: 802, address: 8, scale: 0.01, scale_factor: 56}
  soc: {model: 802, address: 11, scale: 0.01, scale_factor: 56}
  heartbeat: {model: 802, address: 18}
  controller_heartbeat: {model: 802, address: 19, access: write}
  alarm_reset: {model: 802, address: 20, access: write}
  connected: {model: 802, address: 22, true_when: [3]}
  fault: {model: 802, address: 22, true_when: [99]}
  alarms: {model: 802, address: 26, type: u32}
  voltage_v: {model: 802, address: 34, scale_factor: 59}
  current_a: {model: 802, address: 44, type: s16, scale_factor: 61}
  charge_limit_a: {model: 802, address: 45, scale_factor: 62}
  discharge_limit_a: {model: 802, address: 46, scale_factor: 62}
  power_kw: {model: 802, address: 47, type: s16, scale: 0.001, scale_factor: 63}
  operation: {model: 802, address: 50, access: write}
actions:
  connect: {operation: 1}
  stop: {operation: 2}
  reset: {alarm_reset: 1}
  heartbeat: {controller_heartbeat: heartbeat}
