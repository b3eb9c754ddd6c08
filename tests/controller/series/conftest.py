import pytest

from controller.errors import InputError
from controller.series.reader import read_series
from controller.series.source import SeriesSource
from controller.series.spelling import as_option


@pytest.fixture
def read(tmp_path):
    """Reads text, bytes or a path as a series."""

    def read(content, kind="other", *, zone=None, capacity_kw=None, **settings):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "data.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        source = SeriesSource(file=path, **settings)
        return read_series(source, kind, zone=zone, capacity_kw=capacity_kw, spelling=as_option)

    return read


@pytest.fixture
def refusal(read):
    """The message with which `read` refuses."""

    def refusal(*arguments, **settings):
        with pytest.raises(InputError) as refused:
            read(*arguments, **settings)
        return str(refused.value)

    return refusal
