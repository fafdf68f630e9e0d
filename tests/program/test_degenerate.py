"""Matrices that break other robust PCA tools, and the flags that prepare a problem."""

import numpy as np
import pytest
from harness import (
    OUT,
    assert_same,
    decompose,
    moving_square,
    planted,
    read_parts,
    read_pictures,
    refusal,
    save_pictures,
)


def solved(matrix, *flags):
    """L, and the warnings as one text, after checking that the parts add up."""
    np.save("m.npy", matrix)
    report = decompose("m.npy", "--write=low_rank,sparse,noise", *flags)
    parts = read_parts()
    assert np.isfinite(parts).all()
    known = ~np.isnan(matrix)
    assert_same(sum(parts)[known], matrix[known], 1e-6 * np.abs(matrix[known]).max())
    return parts[0], " ".join(report["warnings"])


@pytest.mark.parametrize("value", [0.0, -7.5])
@pytest.mark.parametrize("flags", [[], ["--noise=0"], ["--standardize"]])
def test_a_constant_matrix_is_its_own_low_rank_part(value, flags):
    matrix = np.full((30, 20), value)
    low_rank, warnings = solved(matrix, *flags)
    assert_same(low_rank, matrix, 1e-3)
    assert not warnings


@pytest.mark.parametrize("shape", [(1, 40), (40, 1), (1, 1), (1, 5, 8)])
def test_one_row_column_or_frame(shape):
    assert "alone" in solved(np.random.default_rng(1).uniform(1, 2, shape))[1]


def test_a_row_and_a_column_that_are_all_missing():
    matrix, truth = planted()
    matrix[4] = matrix[:, 7] = np.nan
    truth[4] = truth[:, 7] = 0
    low_rank, warnings = solved(matrix, "--noise=0")
    assert_same(low_rank, truth, 0.01)
    assert "first row 5" in warnings and "first column 8" in warnings


def test_nothing_but_missing_entries():
    np.save("m.npy", np.full((4, 5), np.nan))
    assert "missing" in refusal("m.npy")


@pytest.mark.parametrize("order", "CF")
def test_infinity_is_refused_with_its_place(order):
    array = np.ones((4, 5, 6), np.float32)
    array[2, 3, 1] = -np.inf
    np.save("m.npy", array[2].copy(order))
    assert "'m.npy' holds an infinity at row 4, column 2" in refusal("m.npy")
    np.save("m.npy", array.copy(order))
    assert "in frame 3 at row 4, column 2" in refusal("m.npy")


@pytest.mark.parametrize("scale", [1e-30, 1e30])
@pytest.mark.parametrize(("dtype", "precision"), [("f8", "double"), ("f4", "single")])
def test_extreme_scales(scale, dtype, precision):
    matrix, truth = planted(noise=0.01)
    low_rank, _ = solved((matrix * scale).astype(dtype), "--precision", precision, "--tol=1e-4")
    assert_same(low_rank / scale, truth, 0.15)


def test_integers_are_not_rounded_on_the_way_out():
    matrix, truth = planted()
    low_rank, _ = solved(np.rint(20 * matrix).astype(np.int32))
    assert_same(low_rank, 20 * truth, 4)
    assert np.abs(low_rank - np.rint(low_rank)).mean() > 0.2


@pytest.mark.parametrize("shape", [(40, 5000), (5000, 40)])
def test_far_wider_than_tall_and_the_reverse(shape):
    matrix, truth = planted(*shape, noise=0.01)
    assert np.median(np.abs(solved(matrix, "--tol=1e-3")[0] - truth)) < 0.02


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["--sparse-weight=1", "--noise=0"], "lower --sparse-weight"),
        (["--sparse-weight=5"], "lower --sparse-weight"),
        (["--sparse-weight=1e-4"], "raise --sparse-weight"),
        (["--noise=1000"], "lower --noise"),
    ],
)
def test_weights_that_split_nothing(flags, words):
    matrix, _ = planted(noise=0.05)
    assert words in solved(matrix, *flags)[1]


@pytest.mark.parametrize("flags", [[], ["--solve=all"]])
def test_the_default_weights_get_no_warning(flags):
    assert not solved(planted(noise=0.05)[0], *flags)[1]


@pytest.mark.parametrize("order", "CF")
def test_standardize_makes_the_units_irrelevant(order):
    matrix, truth = planted()
    matrix[::9, ::4] = np.nan
    units = np.logspace(-3, 4, 60)
    assert "--standardize" in solved(matrix * units, "--tol=0.1")[1]
    low_rank, warnings = solved((matrix * units).copy(order), "--standardize")
    assert not warnings
    assert np.median(np.abs(low_rank / units - truth)) < 0.01
    assert_same(low_rank / units, solved(matrix, "--standardize")[0], 1e-3)


@pytest.mark.parametrize("channels", [(), (3,)])
def test_a_region_is_solved_as_if_it_were_all(channels):
    frames = moving_square(channels)[0]
    inside = np.zeros((29, 37), bool)
    inside[4:20, 9:] = True
    save_pictures([inside], "roi.png")
    outputs = "--write=low_rank,sparse,noise,mask,background"
    np.save("in.npy", frames[:, 4:20, 9:])
    rows = decompose("in.npy", outputs)["rows"]
    expected = read_parts()

    np.save("in.npy", frames)
    assert decompose("in.npy", outputs, "--roi=roi.png")["rows"] == rows
    for part, cropped, outside in zip(read_parts(), expected, (frames, 0, 0), strict=True):
        assert_same(part[:, 4:20, 9:], cropped, 1e-3)
        assert not (part - outside)[:, ~inside].any()
    masks = read_pictures(OUT / "mask")
    assert masks[:, inside].any() and not masks[:, ~inside].any()
    assert_same(read_pictures(OUT / "background")[:, ~inside], frames[:, ~inside], 0)


def test_a_region_is_resized_with_the_frames_and_must_fit():
    np.save("in.npy", moving_square()[0][:, :20, :30])
    inside = np.zeros((20, 30), np.uint8)
    save_pictures([inside, inside[1:] + 1], "{}.png")
    assert "all black" in refusal("in.npy", "--roi=1.png")
    assert "is 30x19 but the frames are 30x20" in refusal("in.npy", "--roi=2.png")
    inside[:, :10] = 1
    save_pictures([inside], "roi.png")
    assert decompose("in.npy", "--roi=roi.png", "--resize=15x10")["rows"] == 50
