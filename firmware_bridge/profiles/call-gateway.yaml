version: 1
role: call
description: >-
  gridbeat's own map for the gateway that receives the grid operator's reserve calls or balancing
  requests, in watts. Positive asks for discharge.
defaults: {not_implemented: sunspec}
points:
  request_kw: {address: 0, type: s32, scale: 0.001}
  valid: {address: 2, true_when: [1]}
  heartbeat: {address: 3}
