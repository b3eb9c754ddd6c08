version: 1
role: bms
description: >-
  A managed battery behind a Victron GX device, at the battery's unit ID. Source: Victron's
  dbus_modbustcp register list.
points:
  voltage_v: {address: 259, scale: 0.01}
  current_a: {address: 261, type: s16, scale: 0.1, sign: -1}
  soc: {address: 266, scale: 0.001}
  charge_limit_a: {address: 307, scale: 0.1}
  discharge_limit_a: {address: 308, scale: 0.1}
