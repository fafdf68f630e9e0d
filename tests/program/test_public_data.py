"""Default settings on real data, from the folder that RANKSPLIT_TEST_DATA names."""

import os
from pathlib import Path

import numpy as np
import pytest
from harness import OUT, decompose

FOLDER = os.environ.get("RANKSPLIT_TEST_DATA")
DATA = Path(FOLDER or "").resolve()
pytestmark = pytest.mark.skipif(not FOLDER, reason="RANKSPLIT_TEST_DATA is not set")


@pytest.mark.parametrize("name", ["demo.avi", "escalator.avi", "shop.avi"])
def test_clips_converge(name):
    report = decompose(DATA / "video" / name, "--write", "mask")
    assert report["status"] == "converged" and report["gap"] <= 1e-3
    assert 1 <= report["rank"] < report["cols"]


def test_faces_converge_without_negative_light():
    report = decompose(DATA / "faces" / "yaleB01", "--write", "low_rank")
    assert (report["status"], report["cols"], report["nonneg"]) == ("converged", 64, True)
    assert np.load(OUT / "low_rank.npy").min() >= 0
