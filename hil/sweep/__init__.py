"""Many runs of one scenario. `hil.sweep.run.sweep` is the way in."""
