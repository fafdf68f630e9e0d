"""Masks and models, between Python and the program."""

import shutil

import harness
import numpy as np
import pytest
from harness import assert_same, f_measure, moving_square, read_parts, read_pictures, run
from PIL import Image
from planted import planted

from ranksplit import Model, decompose

ROI = np.indices((29, 37)).sum(axis=0) > 20
PARTS = "low_rank,sparse,noise"


def assert_same_parts(split, tolerance):
    for ours, theirs in zip((split.low_rank, split.sparse, split.noise), read_parts(), strict=True):
        assert_same(ours, theirs, tolerance)
    if split.mask is not None:
        assert_same(split.mask, read_pictures("out/mask") > 0, 0)


def exchange(old, new, keywords, flags, outputs, tolerance):
    """Each side solves `old`, and splits `new` with the other's model."""
    np.save("old.npy", old)
    np.save("new.npy", new)
    result = decompose(old, **keywords)
    result.model.save("python.npz")
    harness.decompose("old.npy", f"--write=model,{outputs}", *flags)
    assert_same_parts(result, tolerance)
    split = Model.load(shutil.copy("out/model.npz", "program.npz")).apply(new)
    run("apply", "python.npz", "new.npy", "-o", "out", "--force", f"--write={outputs}")
    assert_same_parts(split, tolerance)
    return result, split


@pytest.mark.parametrize("standardize", [False, True])
def test_tables(standardize):
    matrix, low_rank, _ = planted(rows=200, noise=0.01)
    flags = ["--standardize"] * standardize
    _, split = exchange(
        matrix[:150], matrix[150:], {"standardize": standardize}, flags, PARTS, 1e-6
    )
    assert_same(split.low_rank, low_rank[150:], 0.1)


@pytest.mark.parametrize(
    ("channels", "keywords", "flags"),
    [
        ((), {}, []),
        ((3,), {"sensitivity": 1.5}, ["--sensitivity=1.5"]),
        ((), {"refine": False}, ["--no-refine"]),
        ((), {"roi": ROI}, ["--roi=roi.png"]),
        ((3,), {"roi": ROI * 255}, ["--roi=roi.png"]),
    ],
)
def test_frames(channels, keywords, flags):
    Image.fromarray(ROI).save("roi.png")
    frames, _, masks = moving_square(channels)
    result, split = exchange(frames[::2], frames[1::2], keywords, flags, f"mask,{PARTS}", 1e-2)
    inside = ROI if "roi" in keywords else np.ones_like(ROI)
    assert f_measure(split.mask, masks[1::2] & inside) > 0.8
    assert not result.mask[:, ~inside].any()
    assert np.array_equal(result.low_rank[:, ~inside], frames[::2, ~inside])


class Table:
    """What the package uses of a data frame."""

    def __init__(self, values, columns):
        self.values, self.columns = values, columns

    def __array__(self, dtype=None, copy=None):
        return self.values


def test_column_names():
    matrix = planted(noise=0.01)[0]
    names = [f"größe {j}" for j in range(40)]
    for file, header in {"in.csv": names, "other.csv": names[::-1]}.items():
        np.savetxt(
            file, matrix, delimiter=",", header=",".join(header), comments="", encoding="utf8"
        )
    harness.decompose("in.csv")
    model = Model.load("out/model.npz")
    assert list(model.column_names) == names
    with pytest.raises(ValueError, match="'größe 0' where the data has 'größe 39'"):
        model.apply(Table(matrix, names[::-1]))

    decompose(Table(matrix, names)).model.save("python.npz")
    run("apply", "python.npz", "in.csv", "-o", "applied")
    assert "größe 39" in run("apply", "python.npz", "other.csv", "-o", "refused", status=1).stderr
