version: 1
role: stop
description: >-
  The first discrete input of a remote I/O module, wired closed-circuit: 1 lets the site run, so a
  broken wire stops it.
points:
  stop: {address: 0, table: discrete, type: bit, true_when: [0]}
