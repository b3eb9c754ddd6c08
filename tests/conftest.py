import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    """The folder of recordings and golden files, which the project does not ship."""
    folder = os.environ.get("GRIDBEAT_DATA")
    if not folder:
        pytest.skip("GRIDBEAT_DATA does not name the folder of recordings")
    return Path(folder).resolve()
