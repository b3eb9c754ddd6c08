import pytest

from controller.errors import InputError
from hil.sweep.grid import cases_of, parse_axes


def test_commas_inside_brackets_and_quotes_do_not_split_a_value():
    axes = parse_axes(['a={x: 1, y: [2, 3]}, "p,q" ,4'])

    assert axes == {"a": ["{x: 1, y: [2, 3]}", '"p,q"', "4"]}


@pytest.mark.parametrize("options", [["seed"], ["seed=1,,2"], ["=1"], ["seed=1", "seed=2"]])
def test_a_malformed_axis_is_refused(options):
    with pytest.raises(InputError, match="--vary"):
        parse_axes(options)


def test_traces_vary_as_traces_and_named_groups_change_keys_together():
    sizes = {"small": {"site.a": 1, "site.b": True}}

    [case] = cases_of({"trace": ["x.csv"], "traces.price": ["y.csv"], "size": sizes})

    assert case.varied == {"trace": "x.csv", "traces.price": "y.csv", "size": "small"}
    assert case.traces == ("x.csv", "price=y.csv")
    assert case.settings == ("site.a=1", "site.b=true")
