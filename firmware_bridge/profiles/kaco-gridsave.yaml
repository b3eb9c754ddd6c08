version: 1
role: converter
description: >-
  A KACO blueplanet gridsave, with its vendor models 64201 and 64202. It will not start without the
  battery's limits, which the site file gives as parameters. Source: OpenEMS.
models: {1: 66, 121: 30, 64201: 52, 64202: 14}
defaults: {not_implemented: sunspec}
max_gap: 124
parameters:
  discharge_min_v: The battery's lowest voltage.
  discharge_max_a: Its largest discharging current.
  charge_max_v: Its highest voltage.
  charge_max_a: Its largest charging current.
points:
  maker: {model: 1, address: 2, type: string, length: 16}
  model: {model: 1, address: 18, type: string, length: 16}
  firmware: {model: 1, address: 42, type: string, length: 8}
  serial: {model: 1, address: 50, type: string, length: 16}
  rated_kw: {model: 121, address: 2, scale: 0.001, scale_factor: 22}
  requested_state: {model: 64201, address: 4, access: write}
  running: {model: 64201, address: 5, true_when: [11, 5]}
  fault: {model: 64201, address: 5, true_when: [7, 12]}
  revert_s: {model: 64201, address: 8, access: write}
  setpoint_share:
    {model: 64201, address: 9, type: s16, scale: 0.01, scale_factor: 46, access: read-write}
  power_kw: {model: 64201, address: 35, type: s16, scale: 0.001, scale_factor: 51}
  lowest_v: {model: 64202, address: 8, scale_factor: 6, access: read-write}
  discharge_a: {model: 64202, address: 9, scale_factor: 7, access: read-write}
  highest_v: {model: 64202, address: 11, scale_factor: 6, access: read-write}
  charge_a: {model: 64202, address: 12, scale_factor: 7, access: read-write}
  apply_limits: {model: 64202, address: 15, access: write}
actions:
  arm:
    revert_s: revert_s
    lowest_v: discharge_min_v
    discharge_a: discharge_max_a
    highest_v: charge_max_v
    charge_a: charge_max_a
    apply_limits: 1
  start: {requested_state: 11}
  reset: {requested_state: 1}
  release: {requested_state: 8}
  refresh: {revert_s: revert_s}
