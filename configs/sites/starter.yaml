# A gridbeat site. Positive power is discharge; at the meter it is import.
# Edit it, then: gridbeat check, gridbeat probe, gridbeat run --dry-run, gridbeat run.
version: 1
timezone: UTC                     # such as Europe/Berlin; times are shown in it

tick:
  period_ms: 2000                 # read, decide and write this often
  deadline_ms: 1000               # a tick is over within this time

links:                            # one entry for each TCP connection and each serial bus
  lan: {tcp: "127.0.0.1:5020"}    # the converter's address; Modbus TCP is usually on port 502
  rs485: {serial: /dev/ttyUSB0, baud: 19200, parity: N}

storage:
  battery:                        # your name for the unit
    kind: lithium                 # or flow, supercapacitor
    power_kw: 100                 # at most the converter's rating
    energy_kwh: 200
    soc_min: 10%
    soc_max: 90%
    # ramp_kw_per_s: 50
    # A profile is a bundled name, or your own YAML file beside this one.
    converter: {link: lan, unit: 1, profile: sunspec-der}
    bms: {link: rs485, unit: 1, profile: sunspec-battery}

meter: {link: lan, unit: 2, profile: sunspec-meter}   # add invert: [power_kw] if import is negative

# grid:                           # these limits outrank every service
#   import_limit_kw: 250
#   export_limit_kw: 100

# Without a service the storage holds zero, which is the way to start.
# services:
#   regulation:
#     capacity_kw: 100
#     signal: {link: lan, unit: 3, profile: agc-gateway}

# safety:
#   stale_s: 5                    # a device unheard for this long is lost
#   revert_s: 6                   # a converter that hears nothing for this long goes to zero
#   emergency_stop: {link: rs485, unit: 9, profile: stop-input}

# history:
#   path: /var/lib/gridbeat/history.sqlite   # by default beside this file
#   max_mb: 500

# operator:
#   http: 127.0.0.1:8080          # the page and the API; this is the default
