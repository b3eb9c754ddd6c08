version: 1
role: meter
description: Grid power as a Victron GX device reports it, at unit 100.
points:
  power_l1: {quantity: power_kw, address: 820, type: s16, scale: 0.001}
  power_l2: {quantity: power_kw, address: 821, type: s16, scale: 0.001}
  power_l3: {quantity: power_kw, address: 822, type: s16, scale: 0.001}
