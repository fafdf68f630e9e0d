import pickle
from pathlib import Path

import numpy as np
import pytest
from harness import assert_same, f_measure, moving_square
from planted import planted

from ranksplit import Model, UnavailableError, decompose

MATRIX, LOW_RANK, SPARSE = planted(rows=200)


@pytest.fixture(scope="module")
def model():
    return decompose(MATRIX[:150], noise=0, tol=1e-7).model


def test_new_rows_are_split_despite_outliers_and_gaps(model):
    split = model.apply(MATRIX[150:])
    assert (model.rank, model.sample_shape, split.mask) == (2, (40,), None)
    assert_same(split.low_rank, LOW_RANK[150:], 1e-3)
    assert_same(split.sparse, SPARSE[150:], 1e-3)
    row = np.ma.array(MATRIX[170], mask=np.arange(40) < 5)
    assert_same(model.apply(row).low_rank, LOW_RANK[170], 1e-3)


def test_a_standardized_model_keeps_the_units():
    units = np.geomspace(1e-4, 1e4, 40)
    decompose(MATRIX[:150] * units, noise=0, tol=1e-7, standardize=True).model.save("m.npz")
    assert_same(
        Model.load("m.npz").apply(MATRIX[150:] * units).low_rank / units, LOW_RANK[150:], 0.01
    )


@pytest.mark.parametrize("channels", [(), (3,)])
def test_new_frames_get_masks(channels):
    frames, backgrounds, masks = moving_square(channels)
    model = decompose(frames[::2]).model
    split = model.apply(frames[1::2])
    assert f_measure(split.mask, masks[1::2]) > 0.8
    assert np.abs(split.low_rank - backgrounds[1::2]).mean() < 1.5
    assert_same(split.low_rank + split.sparse + split.noise, frames[1::2], 1e-3)
    single = model.apply(frames[3])
    assert_same(single.mask, split.mask[1], 0)
    assert_same(single.low_rank, split.low_rank[1], 0)
    assert model.apply(frames, sensitivity=1e-3).mask.sum() == 0


def test_the_keywords_reach_the_masks():
    frames, _, masks = moving_square()
    plain = decompose(frames, refine=False)
    assert not plain.model.arrays["refined"] and f_measure(plain.mask, masks) > 0.8
    assert not decompose(frames, sensitivity=1e-3).mask.any()


def test_samples_of_another_shape_are_refused(model):
    with pytest.raises(ValueError, match=r"shape \(40,\), but the data has shape \(200, 39\)"):
        model.apply(MATRIX[:, 1:])
    frames = moving_square()[0]
    with pytest.raises(ValueError, match=r"shape \(29, 37\)"):
        decompose(frames).model.apply(frames.transpose(0, 2, 1))


def test_an_infinity_is_placed(model):
    with pytest.raises(ValueError, match=r"entry 0 of sample 1"):
        model.apply([MATRIX[0], np.full(40, np.inf)])


def test_a_model_survives_files_and_pickles(model):
    Model(model.arrays | {"later": np.arange(3)}).save("model")
    np.savez_compressed(
        "swapped.npz",
        **{
            name: array.astype(array.dtype.newbyteorder(), order="F")
            for name, array in model.arrays.items()
        },
    )
    assert sorted(path.name for path in Path().iterdir()) == ["model", "swapped.npz"]
    assert list(Model.load("model").arrays["later"]) == [0, 1, 2]
    for copy in (Model.load("model"), Model.load("swapped.npz"), pickle.loads(pickle.dumps(model))):
        assert_same(copy.apply(MATRIX).low_rank, model.apply(MATRIX).low_rank, 0)


def test_a_failed_save_keeps_the_earlier_file(model, monkeypatch):
    def fill_the_disk(file, **arrays):
        file.write(b"PK")
        raise OSError("no space left")

    Path("model.npz").write_text("earlier")
    monkeypatch.setattr(np, "savez", fill_the_disk)
    with pytest.raises(OSError, match="no space"):
        model.save("model.npz")
    assert [path.read_text() for path in Path().iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("change", "error", "text"),
    [
        ({"version": np.uint16(999)}, UnavailableError, "newer ranksplit"),
        ({"singular_values": np.ones(3)}, ValueError, "singular_values"),
        ({"unit": np.float64("nan")}, ValueError, "unit"),
        ({"column_scales": np.zeros(40)}, ValueError, "column_scales"),
        ({"column_names": np.zeros(3, np.uint8)}, ValueError, "column_names"),
        ({"code": np.array([print])}, ValueError, "pickle"),
    ],
)
def test_a_wrong_model_is_refused(model, change, error, text):
    np.savez("wrong.npz", **(model.arrays | change))
    with pytest.raises(error, match=f"'wrong.npz'.*{text}"):
        Model.load("wrong.npz")


def test_a_wrong_region_is_refused():
    arrays = decompose(moving_square()[0][:4], roi=np.eye(29, 37)).model.arrays
    for name, value in [("region", 0 * arrays["region"]), ("region_fill", np.array(np.nan))]:
        with pytest.raises(ValueError, match=f"damaged: its array '{name}'"):
            Model(arrays | {name: value})


def test_a_damaged_file_is_refused_or_harmless(model):
    model.save("whole.npz")
    whole = Path("whole.npz").read_bytes()
    expected = model.apply(MATRIX[0]).low_rank
    rng = np.random.default_rng(6)
    for place in rng.integers(0, len(whole), 200):
        flipped = whole[:place] + bytes([whole[place] ^ 1 << rng.integers(8)]) + whole[place + 1 :]
        for damaged in (whole[:place], flipped):
            Path("damaged.npz").write_bytes(damaged)
            try:
                assert_same(Model.load("damaged.npz").apply(MATRIX[0]).low_rank, expected, 0)
            except ValueError as error:
                assert "damaged.npz" in str(error)
