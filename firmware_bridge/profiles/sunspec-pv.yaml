version: 1
role: inverter
description: >-
  A solar or wind inverter with SunSpec models 103, 120, 122 and 123. It is turned down to a share
  of its rating, and returns to full power when its revert timer runs out.
models: {1: 66, 103: 50, 120: 26, 122: 44, 123: 24}
defaults: {not_implemented: sunspec}
max_gap: 124
points:
  maker: {model: 1, address: 2, type: string, length: 16}
  model: {model: 1, address: 18, type: string, length: 16}
  firmware: {model: 1, address: 42, type: string, length: 8}
  serial: {model: 1, address: 50, type: string, length: 16}
  power_kw: {model: 103, address: 14, type: s16, scale: 0.001, scale_factor: 15}
  rated_kw: {model: 120, address: 3, scale: 0.001, scale_factor: 4}
  available_kw: {model: 122, address: 31, scale: 0.001, scale_factor: 32}
  setpoint_share: {model: 123, address: 5, scale: 0.01, scale_factor: 23, access: read-write}
  revert_s: {model: 123, address: 7, access: read-write}
  control_enabled: {model: 123, address: 9, true_when: [1], access: read-write}
actions:
  arm: {revert_s: revert_s}
  enable: {control_enabled: 1}
  release: {control_enabled: 0}
  # Some inverters take a new limit only when it is enabled again.
  refresh: {control_enabled: 1}
