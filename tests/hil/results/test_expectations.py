import ast
from pathlib import Path

import numpy as np
import pytest
from pydantic import TypeAdapter, ValidationError

import controller
from hil.results.event_kinds import EVENT_KINDS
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
        ("event_counts.latched", "== 0"),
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
        ("event_counts.latchd", "Did you mean latched?"),
        ("wire.latency_ms.p99", "--controller"),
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


def test_a_run_without_events_of_its_own_has_no_count_of_zero():
    assert not judge("event_counts.trip", "== 0", {"event_counts": None})["passed"]


def test_every_kind_that_the_source_names_is_known():
    place_of_kind, named = {"tell": 1, "alarm": 1, "clear": 1, "Event": 2}, set()
    for path in Path(controller.__file__).parent.rglob("*.py"):
        for call in ast.walk(ast.parse(path.read_text())):
            if isinstance(call, ast.Call):
                name = ast.unparse(call.func).rpartition(".")[2]
                is_operators = "station." in ast.unparse(call.func)  # these name no source
                kind = call.args[place_of_kind.get(name, 99) - is_operators :][:1]
                if kind and isinstance(kind[0], ast.Constant):
                    named.add(
                        kind[0].value
                        + "-cleared" * (name == "clear" and len(call.args) > 2 - is_operators)
                    )
    assert "lost-cleared" in named
    assert named - EVENT_KINDS == set(), "add these to hil/results/event_kinds.py"


# A tick a minute, for five minutes.
SERIES = {
    "time_s": np.arange(5) * 60.0,
    "battery_kw": np.array([100, 4, -5, 6, 200.0]),
    "request_kw": np.array([98, np.nan, 0, 0, 190.0]),
}


@pytest.mark.parametrize(
    ("comparison", "passed", "value"),
    [
        ("within ±5 from 1min to 3min", True, -5),
        ("within +/-5 from 1min to 3min1s", False, 6),
        ("within 5 from 59s to 00:03:00", True, -5),
        ("within 1 of 200 from 4min", True, 200),
        ("≥ 0 until 2min", True, 4),
        (">= 0", False, -5),
        ("< 200", False, 200),
        ("!= 6 from 1min", False, 6),
        ("mean == 61", True, 61),
        ("max >= 6 from 1min to 4min", True, 6),
        ("within 6 of request_kw to 4min", True, 6),
        ("within 6 of request_kw", False, 10),
    ],
)
def test_a_window_is_judged_by_its_worst_tick(comparison, passed, value):
    [result] = evaluate({"battery_kw": comparison}, {"duration_s": 300}, SERIES)
    assert (result["passed"], result["value"]) == (passed, value)


@pytest.mark.parametrize(
    ("key", "comparison", "hint"),
    [
        ("battery_kw", "< 999 from 4min to 6min", "ended after 5 min"),
        ("battery_kw", "< 999 from 70s to 80s", "No tick"),
        ("request_kw", "< 999 from 1min to 2min", "No tick"),
        ("batery_kw", "< 999 from 1min", "Did you mean battery_kw?"),
    ],
)
def test_a_window_without_data_fails(key, comparison, hint):
    [result] = evaluate({key: comparison}, {"duration_s": 300}, SERIES)
    assert not result["passed"]
    assert hint in result["message"]


def test_a_list_gives_a_result_for_each_comparison():
    expect = TypeAdapter(Expectations).validate_python({"battery_kw": ["<= 200", "> 0 from 1min"]})
    assert [each["passed"] for each in evaluate(expect, {"duration_s": 300}, SERIES)] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("comparison", "fix"), [("< 1 from 2min to 1min", "end after"), ("< 1 from noon", "duration")]
)
def test_a_malformed_window_is_refused(comparison, fix):
    with pytest.raises(ValidationError, match=fix):
        TypeAdapter(Expectations).validate_python({"battery_kw": comparison})
