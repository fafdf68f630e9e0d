import os
from pathlib import Path

import numpy as np
import pytest
from harness import as_read, assert_same, needs_module, random_frames, refusal

scipy_io = pytest.importorskip("scipy.io")
scipy_sparse = pytest.importorskip("scipy.sparse")
pytestmark = needs_module("matio")

MATRIX = np.random.default_rng(6).uniform(0, 100, (9, 5))


@pytest.mark.parametrize("dtype", ["f8", "f4", "u1", "i2", "u4", "i8", "?"])
def test_every_real_class(dtype):
    scipy_io.savemat("m.mat", {"M": MATRIX.astype(dtype), "rate": 25, "note": "text"})
    assert_same(as_read("m.mat"), MATRIX.astype(dtype))


@pytest.mark.parametrize("options", [{"format": "4"}, {"do_compression": True}])
@pytest.mark.parametrize("store", [np.asarray, scipy_sparse.csc_matrix])
def test_versions_and_sparse_storage(options, store):
    matrix = MATRIX * (MATRIX > 50)
    scipy_io.savemat("m.mat", {"M": store(matrix)}, **options)
    assert_same(as_read("m.mat"), matrix)


@pytest.mark.parametrize("shape", [(4, 5, 6), (4, 5, 6, 3)])
def test_frames_lie_along_the_last_axis(shape):
    frames = random_frames(shape)
    scipy_io.savemat("m.mat", {"video": np.moveaxis(frames, 0, -1)})
    assert_same(as_read("m.mat", "--frames=2:"), frames[1:])


def test_several_arrays_need_a_name():
    scipy_io.savemat("m.mat", {"A": MATRIX, "B": MATRIX.T, "C": MATRIX * 1j, "s": {"x": MATRIX}})
    assert "--variable one of A (9x5), B (5x9)" in refusal("m.mat")
    assert_same(as_read("m.mat", "--variable=B"), MATRIX.T)
    assert "no single variable 'D'" in refusal("m.mat", "--variable=D")
    for name in "Cs":
        assert "not a real array" in refusal("m.mat", "--variable", name)


def test_the_unnamed_store_of_objects_is_no_array():
    def save_with_store(**arrays):
        scipy_io.savemat("m.mat", arrays | {"x": random_frames((1, 64))})
        named, unnamed = b"\1\0\1\0x", b"\1\0\0\0\0"  # a type, a length and the name
        Path("m.mat").write_bytes(Path("m.mat").read_bytes().replace(named, unnamed))

    save_with_store(M=MATRIX)
    assert_same(as_read("m.mat"), MATRIX)
    save_with_store()
    assert "only objects" in refusal("m.mat")


@pytest.mark.parametrize("options", [{"format": "4"}, {}, {"do_compression": True}])
def test_a_cut_off_file_is_refused(options):
    scipy_io.savemat("m.mat", {"M": MATRIX}, **options)
    os.truncate("m.mat", Path("m.mat").stat().st_size - 40)
    assert "'m.mat' is damaged or cut off" in refusal("m.mat")


def test_a_file_that_is_not_matlab():
    Path("m.mat").write_text("1 2\n3 4\n" * 50)
    assert "'m.mat' is" in refusal("m.mat")
