"""The record of every tick: written outside the tick process, and able to replay."""
