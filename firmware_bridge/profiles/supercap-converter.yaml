version: 1
role: converter
description: >-
  gridbeat's own map for a supercapacitor converter, since no public one is known. SoC is the share
  of the usable energy. Without a new setpoint for `revert_s` the converter goes to zero.
defaults: {not_implemented: sunspec}
points:
  running: {address: 0, true_when: [1]}  # 0 stopped, 1 running, 2 tripped
  fault: {address: 0, true_when: [2]}
  grid_connected: {address: 1, true_when: [1]}
  heartbeat: {address: 2}
  soc: {address: 3, scale: 0.0001}
  voltage_v: {address: 4, scale: 0.1}
  power_kw: {address: 5, type: s32, scale: 0.001, scale_factor: 17}
  charge_limit_kw: {address: 7, type: u32, scale: 0.001, scale_factor: 17}
  discharge_limit_kw: {address: 9, type: u32, scale: 0.001, scale_factor: 17}
  setpoint_kw: {address: 11, type: s32, scale: 0.001, scale_factor: 17, access: read-write}
  revert_s: {address: 13, access: read-write}
  control_enabled: {address: 14, true_when: [1], access: read-write}
  operation: {address: 15, access: write}
  alarm_reset: {address: 16, access: write}
  rated_kw: {address: 20, type: u32, scale: 0.001}
  energy_kwh: {address: 22, type: u32, scale: 0.001}
  maker: {address: 24, type: string, length: 8}
  model: {address: 32, type: string, length: 16}
  firmware: {address: 48, type: string, length: 8}
actions:
  arm: {revert_s: revert_s}
  enable: {control_enabled: 1}
  start: {operation: 1}
  stop: {operation: 0}
  reset: {alarm_reset: 1}
  release: {control_enabled: 0}
