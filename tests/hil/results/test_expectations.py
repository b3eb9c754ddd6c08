import pytest
from pydantic import TypeAdapter, ValidationError

from hil.results.expectations import Expectations, evaluate

SUMMARY = {
    "scenario": "regd",
    "score": {"composite": 0.8999999, "hours": [{"delay": 0.5}]},
    "timing": {"fallbacks": 3, "deadline_misses": None},
    "units": {"rack.1": {"cycles": 2.0}},
    "event_counts": {"trip": 1},
    "synthetic": False,
}


def judge(key, comparison, summary=SUMMARY):
    return evaluate({key: comparison}, summary)[0]


@pytest.mark.parametrize(
    ("symbol", "outcomes"),
    [("<", "001"), ("<=", "011"), ("==", "010"), ("!=", "101"), (">=", "110"), (">", "100")],
)
def test_operators_against_a_lower_an_equal_and_a_higher_bound(symbol, outcomes):
    found = [judge("timing.fallbacks", f"{symbol} {bound}")["passed"] for bound in (2, 3, "4e0")]
    assert found == [digit == "1" for digit in outcomes]


@pytest.mark.parametrize("comparison", [0.9, "0.9", "=> 0.9", "= 1", ">= high", "< nan", "", None])
def test_a_malformed_comparison_is_refused_at_its_key(comparison):
    with pytest.raises(ValidationError, match="Write a comparison") as caught:
        TypeAdapter(Expectations).validate_python({"score.composite": comparison})
    assert caught.value.errors()[0]["loc"] == ("score.composite",)


def test_nested_keys_mean_the_same_as_dotted_ones():
    given = {"score.delay": "> 0", "score": {"delay": ">=.5"}}
    assert TypeAdapter(Expectations).validate_python(given) == {"score.delay": ">=.5"}


@pytest.mark.parametrize(
    ("key", "comparison"),
    [
        ("score.hours.0.delay", "== 0.5"),
        ("units.rack.1.cycles", "== 2"),
        ("event_counts.reboot", "== 0"),
        ("synthetic", "== false"),
    ],
)
def test_what_a_key_can_reach(key, comparison):
    assert judge(key, comparison)["passed"]


@pytest.mark.parametrize(
    ("key", "hint"),
    [
        ("score.composit", "nearest measured key is score.composite"),
        ("timing.deadline_misses", "no number"),
        ("scenario", "no number"),
    ],
)
def test_what_was_not_measured_fails_and_says_so(key, hint):
    result = judge(key, "!= 7")
    assert not result["passed"]
    assert "was not measured" in result["message"]
    assert hint in result["message"]


def test_a_missing_score_is_explained():
    assert "ten minutes" in judge("score.composite", "> 0", {"score": None})["message"]


def test_a_near_miss_is_not_rounded_into_a_pass():
    assert "is 0.8999999;" in judge("score.composite", ">= 0.9")["message"]
