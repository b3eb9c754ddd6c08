version: 1
role: signal
description: >-
  gridbeat's own map for the gateway that receives the grid operator's regulation signal. Positive
  asks for discharge.
defaults: {not_implemented: sunspec}
points:
  regulation: {address: 0, type: s32, scale: 0.000001}
  valid: {address: 2, true_when: [1]}
  heartbeat: {address: 3}
