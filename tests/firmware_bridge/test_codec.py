import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from firmware_bridge.codec import Codec
from firmware_bridge.profile import Point

RANGES = {
    "u16": (0, 2**16 - 2),
    "s16": (1 - 2**15, 2**15 - 1),
    "u32": (0, 2**32 - 2),
    "s32": (1 - 2**31, 2**31 - 1),
    "s64": (-(2**38), 2**38),
}
seeded = settings(derandomize=True, deadline=None, max_examples=300)


def codec(**keys):
    return Codec(Point(quantity="power_kw", address=0, **keys))


@st.composite
def scaled_points(draw):
    kind, exponent = draw(st.sampled_from(list(RANGES))), draw(st.integers(-4, 4))
    scale, sign = draw(st.sampled_from([1, 0.1, 0.001, 0.003])), draw(st.sampled_from([1, -1]))
    order = draw(st.sampled_from(["high-first", "low-first"]))
    made = codec(type=kind, scale=scale, sign=sign, word_order=order, not_implemented="sunspec")
    return made, exponent, scale * sign * 10.0**exponent, draw(st.integers(*RANGES[kind]))


@seeded
@given(scaled_points())
def test_every_count_survives_the_registers(case):
    point, exponent, step, count = case

    registers = point.encode(count * step, exponent)

    assert point.decode(registers, 0, exponent) == pytest.approx(count * step, rel=1e-12)


@seeded
@given(scaled_points(), st.floats(-1e12, 1e12))
def test_an_encoded_value_is_never_larger_nor_of_the_other_sign_nor_a_sentinel(case, value):
    point, exponent, step, _ = case

    back = point.decode(point.encode(value, exponent), 0, exponent)

    assert back * value >= 0
    assert abs(back) <= abs(value) * (1 + 1e-15) + abs(step) / 1000  # a double has 16 digits


@seeded
@given(st.floats(-(2.0**100), 2.0**100, width=32), st.sampled_from(["high-first", "low-first"]))
def test_a_float_survives_the_registers(value, order):
    point = codec(type="f32", word_order=order)

    assert point.decode(point.encode(value)) == value


def test_word_order_swaps_words_but_not_bytes():
    assert codec(type="u32").encode(0x12345678).hex() == "12345678"
    assert codec(type="u32", word_order="low-first").encode(0x12345678).hex() == "56781234"


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        ("s16", "8000"),
        ("u16", "ffff"),
        ("s32", "80000000"),
        ("u32", "ffffffff"),
        ("s64", "8000000000000000"),
        ("acc32", "00000000"),
        ("f32", "7fc00000"),
    ],
)
def test_sunspec_sentinels_are_missing_values(kind, words):
    assert codec(type=kind, not_implemented="sunspec").decode(bytes.fromhex(words)) is None


def test_a_signed_sentinel_may_be_given_as_its_bit_pattern():
    assert codec(type="s16", not_implemented=(0x8000,)).decode(b"\x80\x00") is None
