from pathlib import Path

import pytest
from outside import make_repository


@pytest.fixture(autouse=True, scope="session")
def without_the_checkout():
    with pytest.MonkeyPatch.context() as environment:
        for name in ("LD_LIBRARY_PATH", "PYTHONPATH", "RANKSPLIT_LIBRARY", "RANKSPLIT_FFMPEG"):
            environment.delenv(name, raising=False)
        yield


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def repository(in_empty_folder):
    return make_repository(Path("repository").resolve())
