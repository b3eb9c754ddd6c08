version: 1
role: converter
description: A storage converter with the SunSpec 700-series models.
models: {1: 66, 701: 153, 702: 50, 704: 65, 713: 7, 715: 7}
defaults: {not_implemented: sunspec}
max_gap: 124
points:
  maker: {model: 1, address: 2, type: string, length: 16}
  model: {model: 1, address: 18, type: string, length: 16}
  firmware: {model: 1, address: 42, type: string, length: 8}
  serial: {model: 1, address: 50, type: string, length: 16}
  running: {model: 701, address: 4, true_when: [3, 4]}
  fault: {model: 701, address: 4, true_when: [6]}
  grid_connected: {model: 701, address: 5, true_when: [1]}
  alarms: {model: 701, address: 6, type: u32}
  power_kw: {model: 701, address: 10, type: s16, scale: 0.001, scale_factor: 116}
  frequency_hz: {model: 701, address: 17, type: u32, scale_factor: 115}
  rated_kw: {model: 702, address: 2, scale: 0.001, scale_factor: 45}
  rated_charge_kw: {model: 702, address: 10, scale: 0.001, scale_factor: 45}
  rated_discharge_kw: {model: 702, address: 11, scale: 0.001, scale_factor: 45}
  limit_kw: {model: 702, address: 26, scale: 0.001, scale_factor: 45, access: read-write}
  charge_limit_kw: {model: 702, address: 34, scale: 0.001, scale_factor: 45, access: read-write}
  discharge_limit_kw: {model: 702, address: 35, scale: 0.001, scale_factor: 45, access: read-write}
  control_enabled: {model: 704, address: 22, true_when: [1], access: read-write}
  setpoint_in_kw: {model: 704, address: 23, true_when: [1], access: read-write}
  setpoint_kw:
    {model: 704, address: 24, type: s32, scale: 0.001, scale_factor: 55, access: read-write}
  revert_setpoint_kw:
    {model: 704, address: 26, type: s32, scale: 0.001, scale_factor: 55, access: read-write}
  setpoint_share:
    {model: 704, address: 28, type: s16, scale: 0.01, scale_factor: 56, access: read-write}
  revert_share:
    {model: 704, address: 29, type: s16, scale: 0.01, scale_factor: 56, access: read-write}
  revert_enable: {model: 704, address: 30, access: write}
  revert_s: {model: 704, address: 31, type: u32, access: read-write}
  revert_left_s: {model: 704, address: 33, type: u32}
  energy_kwh: {model: 713, address: 2, scale: 0.001, scale_factor: 7}
  available_kwh: {model: 713, address: 3, scale: 0.001, scale_factor: 7}
  soc: {model: 713, address: 4, scale: 0.01, scale_factor: 8}
  soh: {model: 713, address: 5, scale: 0.01, scale_factor: 8}
  local_control: {model: 715, address: 2, true_when: [1]}
  heartbeat: {model: 715, address: 3, type: u32}
  controller_heartbeat: {model: 715, address: 5, type: u32, access: write}
  alarm_reset: {model: 715, address: 7, access: write}
  operation: {model: 715, address: 8, access: write}
actions:
  arm:
    {setpoint_in_kw: 1, revert_setpoint_kw: 0, revert_share: 0, revert_enable: 1, revert_s: revert_s}
  enable: {control_enabled: 1}
  start: {operation: 1}
  stop: {operation: 0}
  reset: {alarm_reset: 1}
  release: {control_enabled: 0}
  heartbeat: {controller_heartbeat: heartbeat}
  # Devices differ in which write restarts the timer, so the time is written too.
  refresh: {revert_s: revert_s}
