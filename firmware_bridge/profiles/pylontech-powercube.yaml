version: 1
role: bms
description: >-
  A Pylontech Powercube M2. Current is taken as positive for charging, which is unverified.
  Source: OpenEMS.
write_function: 6
points:
  wake: {address: 0x1090, access: write}
  voltage_v: {address: 0x1103, scale: 0.1}
  current_a: {address: 0x1104, type: s32, scale: 0.01, sign: -1}
  temperature_c: {address: 0x1106, type: s16, scale: 0.1}
  soc: {address: 0x1107, scale: 0.01}
  charge_limit_a: {address: 0x110A, type: s32, scale: 0.01}
  discharge_limit_a: {address: 0x110D, type: s32, scale: 0.01, sign: -1}
  charge_forbidden: {address: 0x1138, false_when: [0]}
  discharge_forbidden: {address: 0x1139, false_when: [0]}
actions:
  connect: {wake: 0x55}
  stop: {wake: 0xAA}
