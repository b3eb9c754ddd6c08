"""The kinds of event that gridbeat tells, so that a misspelt kind is not counted as zero."""

from controller.control.state import Phase, Status

# These have a second kind, NAME-cleared, for their end.
_ALARMS = """
    alert broker corridor history lost no-plan planner-failed process reserve-mode shortfall
    sign-flip soc-jump soc-outside unanswered http modbus mqtt tls token
"""
_OTHERS = """
    acknowledged awarded blocked call-ended called capacity clock-step command-refused expired
    filled grid-lost identified no-broker not-following not-recalled pushed ratings refused resume
    scheduling setpoint signal stop stop-input-lost stuck take-out trip withdrawn
    exposed modbus-server mqtt-connected noticeboard page unencrypted
"""
EVENT_KINDS = frozenset(
    (
        *(state.value for state in (*Status, *Phase)),
        *_OTHERS.split(),
        *(kind + end for kind in _ALARMS.split() for end in ("", "-cleared")),
    )
)
