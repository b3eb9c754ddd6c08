version: 1
role: converter
description: >-
  An SMA Sunny Island, at unit 3. Its setpoint cannot be read back, so external control is asserted
  again and again. The time-out is the 60 s that evcc assumes. Sources: evcc and OpenEMS.
defaults: {not_implemented: sunspec}
max_gap: 0
watchdog_s: 60
points:
  power_kw: {address: 30775, type: s32, scale: 0.001}
  soc: {address: 30845, type: u32, scale: 0.01}
  setpoint_kw: {address: 40149, type: s32, scale: 0.001, access: write}
  external_control: {address: 40151, type: u32, access: write}
  charge_limit_kw: {address: 40189, type: u32, scale: 0.001}
  discharge_limit_kw: {address: 40191, type: u32, scale: 0.001}
actions:
  enable: {external_control: 802}
  refresh: {external_control: 802}
  release: {external_control: 803}
