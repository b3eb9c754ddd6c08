# 1 MW of Continental European FCR, with intraday trades that restore the SoC.
version: 1
timezone: Europe/Berlin
tick: {period_ms: 1000}
links:
  lan: {tcp: "127.0.0.1:5020"}
  rs485: {serial: /dev/ttyUSB0, baud: 115200}
storage:
  battery:
    kind: lithium
    power_kw: 1250
    energy_kwh: 1200
    wear: {model: xu}
    soc_min: 0.1
    soc_max: 0.9
    converter: {link: lan, unit: 1, profile: sunspec-der}
    bms: {link: rs485, unit: 1, profile: sunspec-battery}
meter: {link: lan, unit: 2, profile: sunspec-meter-float}  # model 203 resolves only 10 mHz
services:
  frequency:
    product: fcr
    capacity_kw: 1000
    restore: {lead_time_s: 45min, product_length_s: 15min, bid_step_kw: 100}
money: {currency: EUR}
