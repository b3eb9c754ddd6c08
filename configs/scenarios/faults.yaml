version: 1
description: Every kind of fault in turn, on the regd site
extends: regd
duration: 56min
site:
  safety:
    emergency_stop: {link: lan, unit: 4, profile: stop-input}
faults:
  - {at: 2min, for: 1min, target: battery.bms, kind: silent}
  - {at: 5min, for: 1min, target: rs485, kind: disconnect}
  - {at: 8min, for: 1min, target: supercap.converter, kind: slow}
  - {at: 11min, for: 1min, target: battery.converter, kind: garbled}
  - {at: 14min, for: 10s, target: battery.converter, kind: reboot}
  - {at: 17min, for: 1min, target: battery.converter, kind: frozen}
  - {at: 20min, for: 1min, target: meter, kind: exception}
  - {at: 23min, for: 1min, target: battery.bms, kind: not-implemented, point: soc}
  - {at: 26min, for: 1min, target: supercap.converter, kind: trip}
  - {at: 29min, for: 2min, target: battery.bms, kind: derate, limit_kw: 200}
  - {at: 33min, for: 1min, target: battery.bms, kind: soc-jump}
  - {at: 36min, for: 1min, target: battery.converter, kind: rescale}
  - {at: 39min, for: 1min, target: battery.converter, kind: sign-flip}
  - {at: 42min, for: 2min, target: meter, kind: sign-flip}
  - {at: 46min, for: 1min, target: signal, kind: silent}
  - {at: 49min, for: 1min, target: grid, kind: grid-loss}
  - {at: 54min, for: 10s, target: emergency_stop, kind: emergency-stop}
expect:
  safety.soc_overrun: "<= 0.01"
  safety.setpoints_beyond_limit: "== 0"
  timing.fallbacks: "== 0"
  event_counts.lost: ">= 9"
  event_counts.trip: "== 1"
  event_counts.latched: "== 0"
  event_counts.soc-jump: "== 1"
  event_counts.soc-jump-cleared: "== 1"
  event_counts.sign-flip: "== 2"
  event_counts.grid-lost: "== 1"
  event_counts.stopped: "== 1"
  score.composite: ">= 0.75"
