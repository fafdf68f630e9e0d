"""Model files of every version still split the frames that they were learnt from."""

import numpy as np
import pytest
from harness import OUT, ROOT, f_measure, moving_square, read_pictures, run


@pytest.mark.parametrize("version", [1, 2])
def test_a_saved_scene_still_finds_its_objects(version):
    model = ROOT / "tests" / "program" / "models" / f"frames-v{version}.npz"
    assert np.load(model)["version"] == version
    frames, backgrounds, truth = moving_square()
    np.save("in.npy", frames)
    run("apply", model, "in.npy", "-o", OUT, "--write=mask,background")
    assert f_measure(read_pictures(OUT / "mask") > 0, truth) > 0.98
    assert np.abs(read_pictures(OUT / "background") - backgrounds).mean() < 1
