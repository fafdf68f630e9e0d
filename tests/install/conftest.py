import shutil
from pathlib import Path

import pytest
from outside import ROOT, call


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("LD_LIBRARY_PATH", "PYTHONPATH", "RANKSPLIT_LIBRARY"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture
def repository(in_empty_folder):
    """A git repository of the sources as they are now, which a test may delete."""
    folder = Path("repository").resolve()
    left_out = shutil.ignore_patterns(".*", "build*", "out*", "data")
    shutil.copytree(
        ROOT, folder, ignore=lambda at, names: left_out(at, names) if at == str(ROOT) else ()
    )
    git = ("git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@localhost")
    call(*git, "init", "--initial-branch=main")
    call(*git, "add", ".")
    call(*git, "commit", "--no-gpg-sign", "--message=Sources")
    return folder
