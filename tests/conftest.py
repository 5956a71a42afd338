import os

import pytest
from hypothesis import settings

from linkbudget import Catalog

os.environ["MPLBACKEND"] = "Agg"
settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.register_profile("thorough", max_examples=1000, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def study():
    return Catalog.load("w-band-study")


@pytest.fixture(scope="session")
def dsn():
    return Catalog.load("dsn")


@pytest.fixture
def write(tmp_path):
    def write(text, name="file.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(text.encode(encoding))
        return path

    return write
