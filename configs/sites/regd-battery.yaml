# 1 MW of regulation on a battery alone.
version: 1
timezone: America/New_York
tick: {period_ms: 2000, deadline_ms: 200}
links:
  lan: {tcp: "127.0.0.1:5020"}
  rs485: {serial: /dev/ttyUSB0, baud: 115200}
storage:
  battery:
    kind: lithium
    power_kw: 1000
    energy_kwh: 600
    wear: {model: xu}
    soc_min: 0.1
    soc_max: 0.9
    converter: {link: lan, unit: 1, profile: sunspec-der}
    bms: {link: rs485, unit: 1, profile: sunspec-battery}
meter: {link: lan, unit: 2, profile: sunspec-meter}
dispatch: {method: qp}
services:
  regulation:
    capacity_kw: 1000
    signal: {link: lan, unit: 3, profile: agc-gateway}
