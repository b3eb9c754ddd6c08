version: 1
role: converter
description: >-
  A three-phase Victron MultiPlus or Quattro system behind a GX device, at its VE.Bus unit ID. Set
  ESS to external control (mode 3) on the GX first. Power is that at the AC input, so loads on the
  AC output count as charging. Source: Victron's dbus_modbustcp register list.
watchdog_s: 60
points:
  power_l1: {quantity: power_kw, address: 12, type: s16, scale: 0.01, sign: -1}
  power_l2: {quantity: power_kw, address: 13, type: s16, scale: 0.01, sign: -1}
  power_l3: {quantity: power_kw, address: 14, type: s16, scale: 0.01, sign: -1}
  grid_connected: {address: 29, false_when: [240]}
  soc: {address: 30, scale: 0.001}
  fault: {address: 31, true_when: [2]}
  # One watt on each phase is three in all.
  setpoint_l1: {quantity: setpoint_kw, address: 96, type: s32, scale: 0.003, sign: -1, access: write}
  setpoint_l2: {quantity: setpoint_kw, address: 98, type: s32, scale: 0.003, sign: -1, access: write}
  setpoint_l3: {quantity: setpoint_kw, address: 100, type: s32, scale: 0.003, sign: -1, access: write}
