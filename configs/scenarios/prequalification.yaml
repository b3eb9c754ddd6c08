version: 1
description: Steps, ramps and endurance that pass or fail a site for its frequency product
extends: fcr
traces:
  frequency: prequalification  # made for the site's services.frequency.product
expect:
  prequalification.passed: "== true"
