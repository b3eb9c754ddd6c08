import pytest

from controller.control.services.frequency.predictors import Memory, grey, make_predictor

TEXTBOOK = [2.874, 3.278, 3.337, 3.390, 3.679]


def taught(name, drawn_by_minute, horizon_s=3150):
    predictor, memory = make_predictor(name, horizon_s), Memory()
    for minute, drawn in enumerate(drawn_by_minute, start=1):
        predictor.learn(memory, 60.0 * minute, drawn)
    return predictor, memory


def test_the_grey_model_gives_the_textbook_values():
    a, b = grey.fit(TEXTBOOK)

    assert (a, b) == pytest.approx((-0.037204, 3.065363), abs=1e-6)
    assert [grey.value(TEXTBOOK[0], a, b, steps) for steps in range(1, 6)] == pytest.approx(
        [3.2320, 3.3545, 3.4817, 3.6137, 3.7507], abs=1e-4
    )


def test_the_grey_model_continues_a_constant_where_the_textbook_divides_by_zero():
    assert grey.value(5.0, *grey.fit([5.0] * 4), steps=50) == pytest.approx(5.0)


@pytest.mark.parametrize("drawn", [0.1, -0.1, 0.0])
def test_grey_expects_a_steady_drift_to_go_on(drawn):
    predictor, memory = taught("grey", [drawn] * 60)

    assert predictor.drawn_s(memory, 3600) == pytest.approx(3150 * drawn, rel=0.02, abs=1e-6)


def test_auto_learns_what_comes_every_day_at_six():
    day = [0.2 * (360 <= minute < 420) for minute in range(1440)]
    predictor, memory = taught("auto", day * 30, horizon_s=3600)

    midnight_s = 30 * 86_400
    assert predictor.drawn_s(memory, midnight_s + 6 * 3600) == pytest.approx(720, rel=0.03)
    assert predictor.drawn_s(memory, midnight_s + 9 * 3600) == pytest.approx(0, abs=1)


@pytest.mark.parametrize("name", ["auto", "grey", "none"])
def test_memory_does_not_grow(name):
    (_, early), (_, late) = taught(name, [0.1] * 100), taught(name, [0.1] * 10_000)

    assert (len(early.recent), len(early.lasting)) == (len(late.recent), len(late.lasting))
