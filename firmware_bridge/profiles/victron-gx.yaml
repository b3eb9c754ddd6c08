version: 1
role: bms
description: >-
  The battery as a Victron GX device sums it up, at unit 100. It has no live limits; prefer
  victron-battery where the battery is managed.
points:
  power_kw: {address: 842, type: s16, scale: 0.001, sign: -1}
  soc: {address: 843, scale: 0.01}
