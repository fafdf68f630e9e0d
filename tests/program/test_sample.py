import subprocess
import sys

import numpy as np
from harness import OUT, ROOT, decompose, f_measure, read_pictures

SAMPLE = ROOT / "data" / "street"


def test_the_sample_gives_its_true_masks():
    assert decompose(SAMPLE / "frames")["status"] == "converged"
    assert f_measure(read_pictures(OUT / "mask") > 0, read_pictures(SAMPLE / "truth") > 0) > 0.85


def test_the_generator_draws_the_sample():
    subprocess.run([sys.executable, ROOT / "data" / "make_sample.py", "new"], check=True)
    for folder in ("frames", "truth"):  # Pillow's releases draw and compress a little differently
        kept = read_pictures(SAMPLE / folder).astype(float)
        assert np.abs(read_pictures(f"new/{folder}") - kept).mean() < 0.5
