import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Literal

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from pydantic import Field, model_validator

from controller.errors import InputError
from controller.series.source import SeriesSource
from controller.site.document import Document
from controller.site.fields import FilePath, Fraction, Positive, Seconds, Section


class Unit(Section):
    kind: Literal["lithium", "flow"] = "lithium"
    power_kw: Positive = Field(description="AC rating.")
    soc_min: Fraction = 0.1
    soc_max: Fraction = 0.9
    group: str = ""
    enabled: bool = True

    @model_validator(mode="after")
    def _has_window(self):
        if self.soc_min >= self.soc_max:
            raise ValueError("Set soc_min below soc_max.")
        return self


class Site(Section):
    version: Literal[1] = 1
    storage: dict[str, Unit] = Field(default_factory=dict)
    waits: tuple[Seconds, ...] = ()
    limit: Positive | Literal["auto"] = "auto"
    history: FilePath | None = None
    traces: dict[str, SeriesSource] = Field(default_factory=dict)


class Scenario(Section):
    site: Site


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def read(content, name="site.yaml"):
        path = Path(name)
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Document.read(path)

    return read


def refusal(action):
    with pytest.raises(InputError) as refused:
        action()
    return str(refused.value)


def test_scalars_have_none_of_the_surprises_of_yaml_1_1(read):
    text = "on: no\n1: 010\nhex: 0x1103\nexp: 1e3\nat: 08:00\nday: 2025-04-03\nq: '1'\nt: True\nn:"

    assert read(text).data == {
        "on": "no", "1": 10, "hex": 4355, "exp": 1000.0, "at": "08:00", "day": "2025-04-03",
        "q": "1", "t": True, "n": None,
    }  # fmt: skip


def test_the_schema_decides_what_a_scalar_is(read):
    unit = read("kind: Flow\npower_kw: '5'\ngroup: 010\nenabled: off").validate(Unit)

    assert unit == Unit(kind="flow", power_kw=5, group="010", enabled=False)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_windows_files_with_tabs(read, encoding):
    text = "a:\r\n\tb:\r\n\t\t- c: Süd\r\n\t\t  d:\t2\r\n\t\r\n"

    assert read(text.encode(encoding)).data == {"a": {"b": [{"c": "Süd", "d": 2}]}}


def test_anchors_and_merge_keys(read):
    assert read("a: &x {p: 1, q: 2}\nb: {q: 3, <<: *x}").data["b"] == {"p": 1, "q": 3}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a:\n  b: 1\n  b: 2", "line 3: a.b is given twice, first on line 2."),
        ("a:\n    b:\n\tc: 1", "line 3: tabs and spaces are mixed"),
        ("a: 1\n  b: 2", "line 2: `b: 2` is not valid YAML"),
        ('a: 1\nb: "x\nc: 2\nd: 3', "line 2: "),
        ('a: "C:\\data\\x.csv"', "Windows path"),
        ("a: >= 0.9", "in quotes"),
        ("a: 1\n---\na: 2", "line 2: a second document"),
        ("a: !!python/name:os.getcwd", "not supported"),
        ("a: &x [*x]", "needs a finished &x"),
        ("# nothing", "empty"),
        ("- a", "KEY: VALUE"),
        ("a: " + "[" * 5000, "limit of 40 levels"),
        ("a0: &a0 [1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}]\n" for n in range(50)), "levels"),
        (
            "a0: &a0 1\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(9)),
            "passes 500,000 values",
        ),
        ("#" * 8_000_001, "limit of 8 MB"),
    ],
    ids=lambda text: text[:20],
)
def test_broken_yaml_is_refused_with_its_place(read, text, expected):
    message = refusal(lambda: read(text))

    assert message.startswith("site.yaml") and expected in message


def test_a_missing_file(tmp_path):
    assert "there is no such file" in refusal(lambda: Document.read(tmp_path / "none.yaml"))


@pytest.mark.parametrize(
    ("unit", "expected"),
    [
        ("power_kw: -250", "3: storage.a.power_kw is -250. Set it above 0."),
        ("power_kw: true", "3: storage.a.power_kw is true. Write a number."),
        ("power_kw:", "3: storage.a.power_kw is empty. Write a number."),
        ("power_kw: 1,5", '3: storage.a.power_kw is "1,5". Write it with a decimal point'),
        ("power_kw: 1 MW", '3: storage.a.power_kw is "1 MW". Write the number alone'),
        ("powr_kw: 1", "3: storage.a.powr_kw is not a known key. Did you mean power_kw?"),
        ("group: x", "2: storage.a.power_kw is missing. Add it. AC rating."),
        ("kind: flo", '3: storage.a.kind is "flo". Did you mean flow? Use lithium or flow.'),
        ("{power_kw: 1, soc_min: 20}", "3: storage.a.soc_min is 20. Set it to at most 1. For a"),
        ("{power_kw: 1, soc_min: 95%}", "2: storage.a: Set soc_min below soc_max."),
        ("{power_kw: 1,5}", "3: storage.a.5 is not a known key. Write numbers with a decimal"),
    ],
)
def test_a_message_names_file_line_key_value_and_fix(read, unit, expected):
    document = read(f"storage:\n  a:\n    {unit}\n")

    assert refusal(lambda: document.validate(Site)).startswith(f"site.yaml, line {expected}")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("new_key: 1\nversion: 2", "line 2: version is 2. The file is for a newer gridbeat"),
        ("waits:\n- 1s\n- soon", 'line 3: waits.1 is "soon". Write a duration'),
        ("limit: none", 'line 1: limit is "none". Write a number. Or use auto.'),
        ("traces: {a: {file: x, colum: y}}", "Did you mean column?"),
    ],
)
def test_messages_for_versions_lists_and_unions(read, text, expected):
    assert expected in refusal(lambda: read(text).validate(Site))


def test_mappings_merge_unless_replaced_and_a_null_removes(read):
    base = read("a: {x: 1, y: 2, z: 3}\nb: {x: 1}\nc: [1, 2]\nd: {x: 1}")
    over = read("a: {y: 5, z: null}\nb: {y: 2}\nc: [3]", "over.yaml")

    merged = base.merged(over, replace=["b", "d"])

    assert merged.data == {"a": {"x": 1, "y": 5}, "b": {"y": 2}, "c": [3], "d": {"x": 1}}
    assert base.data["a"] == {"x": 1, "y": 2, "z": 3}


def test_each_value_is_blamed_on_the_file_that_wrote_it(read):
    site = read("\nstorage: {a: {power_kw: -1}}").nested("site")
    over = read("site: {storage: {a: {power_kw: -2}}}", "scenario.yaml")

    assert refusal(lambda: site.validate(Scenario)).startswith(
        "site.yaml, line 2: storage.a.power_kw is -1."
    )
    assert refusal(lambda: site.merged(over).section("site").validate(Site)).startswith(
        "scenario.yaml, line 1: site.storage.a.power_kw is -2."
    )
    assert str(site.error(["site", "storage", "a"], "No.")) == "site.yaml, line 2: storage.a: No."


@pytest.mark.parametrize(
    ("assignment", "key", "expected"),
    [
        ("a.b=0x10", "a", {"b": 16}),
        ("a.c.d=[1, x]", "a", {"b": 1, "c": {"d": [1, "x"]}}),
        ("a.b=null", "a", {}),
        ("list.1=5", "list", [1, 5]),
        ("list[2]=5", "list", [1, 2, 5]),
        ("list.0=null", "list", [2]),
        ("expect.score.composite=>= 0.5", "expect", {"score.composite": ">= 0.5"}),
        ("traces.load.unit=MW", "traces", {"load": {"file": "x.csv", "unit": "MW"}}),
    ],
)
def test_set(read, assignment, key, expected):
    document = read("a: {b: 1}\nlist: [1, 2]\nexpect: {score.composite: x}\ntraces: {load: x.csv}")

    assert document.with_setting(assignment).data[key] == expected


@pytest.mark.parametrize(
    "assignment", ["limit", "=1", "limit=[", "waits.5=1", "limit=-1", "lmit=1"]
)
def test_a_bad_set_is_named(read, assignment):
    message = refusal(lambda: read("waits: [1]").with_setting(assignment).validate(Site))

    assert message.startswith(f"--set {assignment}: ")


def test_paths_start_at_the_file_that_wrote_them(read, tmp_path):
    base = read("history: h.db\ntraces: {a: data\\a.csv}", "one/site.yaml")
    over = read("traces: {b: {file: .}}", "two/site.yaml")
    document = base.merged(over).with_setting("traces.c=c.csv")

    site = document.validate(Site)

    assert site.history == document.path_at("history") == tmp_path / "one/h.db"
    assert [trace.file for trace in site.traces.values()] == [
        tmp_path / "one/data/a.csv", tmp_path / "two", tmp_path / "c.csv",
    ]  # fmt: skip


PIECES = [
    "storage", "a", "power_kw", "waits", "history", "version", "traces", "<<", ": ", ":", "\n",
    "\n  ", "\t", "- ", "[", "]", "{", "}", ",", "&x ", "*x", "1", "1e999", "~", '"', "!", "? ",
]  # fmt: skip


@settings(
    max_examples=400, derandomize=True, deadline=None, suppress_health_check=list(HealthCheck)
)
@given(st.binary(max_size=60) | st.lists(st.sampled_from(PIECES), max_size=14).map("".join))
def test_no_content_gives_a_traceback(read, content):
    with suppress(InputError):
        assert isinstance(read(content).validate(Site), Site)


def test_reading_settings_loads_neither_numpy_nor_pandas():
    code = "import sys, controller.site.document, controller.series.source; print(*sys.modules)"

    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()

    assert not {"numpy", "pandas"} & set(loaded)
