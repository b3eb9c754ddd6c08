"""What is usual at this time of day, and a part of what has lately gone beyond it.

Schedules change on the hour, so much of a grid's drift repeats daily. Of the rest, small drifts
mostly turn around by themselves, and trading against them is wasted. Large ones come from a real
imbalance and last. They size the battery, so they are believed in full.
"""

from math import copysign, exp

from controller.control.services.frequency.predictors import SAMPLE_S, BasePredictor, Memory

_DAY_S = 86_400.0
_SLOT_S = 900.0
_SLOTS = round(_DAY_S / _SLOT_S)
_SAMPLES_PER_SLOT = _SLOT_S / SAMPLE_S
_REMEMBERED_DAYS = 7.0
_PRIOR_DAYS = 2.0  # a new site starts as if it had seen this many days without drift

# The excess over the usual is averaged over two times, and these parts of it are expected to last.
_FAST_S, _FAST_WEIGHT = 1200.0, 0.55
_SLOW_S, _SLOW_WEIGHT = 10_800.0, 0.25
_LARGE, _LARGE_WEIGHT = 0.045, 0.6  # on top, of the fast excess beyond this share
_FADE_S = 7200.0


class Predictor(BasePredictor):
    """`lasting` is each slot's usual power, then the days seen. `recent` is the two excesses."""

    def learn(self, memory: Memory, utc_s: float, drawn: float) -> None:
        _prepare(memory)
        usual, (fast, slow) = memory.lasting, memory.recent
        slot = _slot(utc_s - SAMPLE_S / 2)
        excess = drawn - usual[slot]
        memory.recent[:] = [
            fast + (excess - fast) * SAMPLE_S / _FAST_S,
            slow + (excess - slow) * SAMPLE_S / _SLOW_S,
        ]
        days = usual[_SLOTS] = min(usual[_SLOTS] + SAMPLE_S / _DAY_S, _REMEMBERED_DAYS)
        weight = 1 / (min(days + _PRIOR_DAYS, _REMEMBERED_DAYS) * _SAMPLES_PER_SLOT)
        usual[slot] = round(usual[slot] + weight * excess, 5)  # short in a checkpoint

    def drawn_s(self, memory: Memory, utc_s: float) -> float:
        _prepare(memory)
        fast, slow = memory.recent
        large = copysign(max(abs(fast) - _LARGE, 0.0), fast)
        excess = _FAST_WEIGHT * fast + _SLOW_WEIGHT * slow + _LARGE_WEIGHT * large
        lasts_s = _FADE_S * (1 - exp(-self.horizon_s / _FADE_S))
        return _usual_s(memory.lasting, utc_s, utc_s + self.horizon_s) + excess * lasts_s


def _prepare(memory: Memory) -> None:
    if len(memory.lasting) != _SLOTS + 1:
        memory.lasting[:] = [0.0] * (_SLOTS + 1)
    if not memory.recent:
        memory.recent[:] = [0.0, 0.0]


def _slot(utc_s: float) -> int:
    return int(utc_s // _SLOT_S) % _SLOTS


def _usual_s(usual: list[float], from_s: float, until_s: float) -> float:
    total_s = 0.0
    while from_s < until_s:
        next_s = min((from_s // _SLOT_S + 1) * _SLOT_S, until_s)
        total_s += usual[_slot(from_s)] * (next_s - from_s)
        from_s = next_s
    return total_s
