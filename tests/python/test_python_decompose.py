import re

import harness
import numpy as np
import pytest
from harness import ROOT, assert_same, f_measure, moving_square
from planted import planted

import ranksplit
from ranksplit import decompose
from ranksplit._samples import Samples

MATRIX, LOW_RANK, SPARSE = planted()
NOISY = planted(noise=0.1)[0]
FRAMES = moving_square()[0]


def test_a_planted_split_is_recovered():
    result = decompose(MATRIX, noise=0, tol=1e-8)
    assert result.converged and result.rank == 2 and result.noise_weight is None
    assert_same(result.low_rank, LOW_RANK, 1e-4)
    assert_same(result.sparse, SPARSE, 1e-4)
    assert not result.noise.any() and result.mask is None
    u, s, vt = result.factors
    assert_same(u * s @ vt, result.low_rank, 1e-10)
    assert_same(s, np.linalg.svd(LOW_RANK, compute_uv=False)[:2], 1e-4)
    assert repr(result).startswith("<ranksplit.Result: converged after")


@pytest.mark.parametrize("matrix", [NOISY, NOISY.T])
def test_the_objective_is_that_of_the_parts(matrix):
    r = decompose(matrix, solve="all")
    nuclear = np.linalg.norm(r.low_rank, "nuc")
    total = nuclear + r.sparse_weight * np.abs(r.sparse).sum() + r.noise_weight * (r.noise**2).sum()
    assert total == pytest.approx(r.objective, rel=1e-9)
    assert_same(r.low_rank + r.sparse + r.noise, matrix, 1e-12)
    assert r.noise_estimated and r.noise_level == pytest.approx(0.1, rel=0.25)


UNITS = np.geomspace(1e-3, 1e3, 40)
CASES = {
    "table": (NOISY, {}),
    "byte table": (FRAMES[0], {}),
    "grey": (FRAMES, {}),
    "colour": (moving_square([3])[0], {}),
    "16 bits": (FRAMES.astype(np.uint16) * 100, {}),
    "signed": (FRAMES.astype(np.int16) - 100, {}),
    "standardize": (
        np.c_[NOISY * UNITS, np.full(120, 7), np.arange(120) < 9],
        {"standardize": True},
    ),
    "weights": (NOISY, {"sparse_weight": 0.2, "noise_weight": 0.5, "nonneg": True, "tol": 1e-2}),
    "solver": (NOISY, {"scheme": "gauss-seidel", "penalty": 0.5, "dual_step": 0.9, "noise": 0.2}),
    "machine": (NOISY, {"precision": "single", "threads": 1, "instruction_set": "portable"}),
    "reference": (NOISY, {"backend": "reference", "max_iter": 500}),
}


@pytest.mark.parametrize(("data", "keywords"), CASES.values(), ids=CASES)
def test_the_program_gives_the_same(data, keywords):
    np.save("in.npy", data)
    flags = [f"--{key}={value}".replace("_", "-") for key, value in keywords.items()]
    flags = [flag.removesuffix("=True") for flag in flags]
    report = harness.decompose("in.npy", "--write=low_rank,sparse,noise", *flags)
    result = decompose(data, **keywords)
    for key in result.report.keys() - {"seconds", "backend_reason", "warnings"}:
        value = result.report[key]
        assert report[key] == (
            pytest.approx(value) if isinstance(value, float | dict) else value
        ), key
    assert result.warnings == [text.replace("--", "") for text in report["warnings"]]
    for ours, theirs in zip(
        (result.low_rank, result.sparse, result.noise), harness.read_parts(), strict=True
    ):
        assert ours.dtype == theirs.dtype
        assert_same(ours, theirs, 1e-6 * np.abs(data).max())


def test_every_report_key_is_a_typed_attribute():
    keys = set(decompose(NOISY).report) - {"noise"} | {"noise_level", "report", "column_scales"}
    assert keys == set(ranksplit.Result.__annotations__)


@pytest.mark.parametrize("channels", [(), (1,), (3,)])
def test_frames_get_backgrounds_and_masks(channels):
    frames, backgrounds, masks = moving_square(channels)
    result = decompose(frames)
    assert (result.nonneg, result.precision, result.tol) == (True, "single", 1e-3)
    assert np.abs(result.low_rank - backgrounds).mean() < 1.5
    assert np.abs(result.background - backgrounds).mean() < 1
    assert result.mask.dtype == bool and result.mask.shape == masks.shape
    assert f_measure(result.mask, masks) > 0.8


def test_a_part_can_be_read_in_pieces():
    for data in (FRAMES, NOISY, NOISY.T):
        whole, result = decompose(data).sparse, decompose(data)
        for start, stop in [(3, 9), (None, 2), (-4, None), (5, 5), (20, 10**6)]:
            piece = result.part("sparse", start, stop)
            np.testing.assert_allclose(piece, whole[start:stop], atol=1e-4, equal_nan=False)
    with pytest.raises(ValueError, match="one of low_rank, sparse, noise"):
        result.part("mask")


def test_the_parts_of_a_million_rows_agree_with_the_factors():
    rng = np.random.default_rng(4)
    matrix = np.outer(rng.uniform(1, 2, 1_100_000), [1, 2, 3, 4])
    result = decompose(matrix, noise=0.1, progress=lambda state: True)
    assert_same(result.sparse + result.noise, matrix - result.low_rank, 1e-12)
    u, s, vt = result.factors
    assert_same(result.low_rank, u * s @ vt, 1e-9)


IN_PLACE = {
    "fortran": np.asfortranarray(NOISY),
    "float32": NOISY.astype(np.float32),
    "rows": NOISY[::2],
    "window": NOISY[5:90, 3:30],
    "fortran window": np.asfortranarray(NOISY)[5:90, ::2],
    "column": NOISY[:, 3:4],
    "row": NOISY[3:4, ::2],
    "frames": FRAMES[::2],
    "strip": FRAMES[:, 4:20],
    "frames last": np.moveaxis(np.moveaxis(FRAMES, 0, 2).copy(), 2, 0),
    "unmasked": np.ma.array(NOISY, mask=False),
}
COPIED = {
    "reversed": NOISY[::-1],
    "both strided": NOISY[::2, ::2],
    "broadcast": np.broadcast_to(NOISY[0], (20, 40)),
    "big endian": NOISY.astype(">f8"),
    "unaligned": np.frombuffer(b"\0" + NOISY.tobytes(), offset=1).reshape(NOISY.shape),
    "int64": (NOISY * 2**40).astype(np.int64),
    "float16": NOISY.astype(np.float16),
    "bool": NOISY > 0,
    "object": NOISY.astype(object),
    "cropped frames": FRAMES[:, :, 4:20],
    "fortran frames": np.asfortranarray(FRAMES),
}


@pytest.mark.parametrize("name", IN_PLACE | COPIED)
def test_any_layout_is_read_and_in_place_if_it_can_be(name):
    data = (IN_PLACE | COPIED)[name]
    assert (Samples.take(data).matrix().data == data.ctypes.data) == (name in IN_PLACE)
    result = decompose(data, tol=0.5, precision="double")
    expected = np.asarray(data, float)
    total = result.low_rank + result.sparse + result.noise
    assert_same(total, expected, 1e-12 * np.abs(expected).max())


def test_nan_and_masks_are_missing_entries():
    gaps = np.random.default_rng(5).random(MATRIX.shape) < 0.1
    masked = np.ma.array(np.where(gaps, np.inf, MATRIX), mask=gaps)
    for data in (np.where(gaps, np.nan, MATRIX), masked, list(masked)):
        result = decompose(data, noise=0, tol=1e-7)
        assert result.missing == gaps.sum() and not result.sparse[gaps].any()
        assert_same(result.low_rank, LOW_RANK, 1e-2)
    assert np.isinf(masked.data[gaps]).all()
    result = decompose(np.ma.masked_greater(FRAMES, 200))
    assert result.nonneg and result.missing == (FRAMES > 200).sum()


def test_a_changed_input_is_noticed():
    for data in (FRAMES.copy(), np.asfortranarray(NOISY)):
        result = decompose(data)
        noise = result.noise
        data[-1, -1] += 1
        assert result.noise is noise and result.low_rank.shape == data.shape
        for name in ("sparse", "mask", "model")[: 3 if data.ndim == 3 else 1]:
            with pytest.raises(RuntimeError, match="the input has changed"):
                getattr(result, name)


def test_not_converging_is_a_warning_at_the_call():
    with pytest.warns(ranksplit.ConvergenceWarning, match="after 2 iterations") as caught:
        result = decompose(NOISY, max_iter=2)
    assert result.status == "max_iterations" and caught[0].filename == __file__


@pytest.mark.parametrize(
    ("data", "keywords", "error", "text"),
    [
        (np.ones(5), {}, ValueError, "shape (5,)"),
        (np.ones((5, 4, 4, 4)), {}, ValueError, "(frames, height, width, 3)"),
        (np.ones((0, 3)), {}, ValueError, "empty"),
        (np.full((3, 3), np.nan), {}, ValueError, "every entry"),
        ([[1, np.inf], [1, 2]], {}, ValueError, "infinit"),
        (
            [[1, np.inf], [1, 2]],
            {"standardize": True},
            ValueError,
            "row 1, column 2 (counted from 1)",
        ),
        (NOISY + 1j, {}, TypeError, "complex128"),
        ("video.mp4", {}, TypeError, "not the file name 'video.mp4'; read the file"),
        (NOISY, {"noise": -1}, ValueError, "noise is -1"),
        (NOISY, {"noise": 1, "noise_weight": 1}, ValueError, "give one"),
        (NOISY, {"sparse_weight": 0}, ValueError, "sparse_weight is 0"),
        (NOISY, {"tol": "small"}, TypeError, "tol is 'small'"),
        (NOISY, {"max_iter": 2.5}, TypeError, "a whole number"),
        (NOISY, {"threads": 2**32 + 1}, ValueError, "out of range"),
        (NOISY, {"backend": "gpu"}, ValueError, "one of auto, cpu, reference, cuda"),
        (NOISY, {"memory_limit": "1K"}, MemoryError, "limit"),
        (NOISY, {"memory_limit": "much"}, ValueError, "512M"),
        (NOISY, {"sensitivity": 2}, ValueError, "frames"),
        (FRAMES, {"sensitivity": 0}, ValueError, "sensitivity is 0"),
        (NOISY, {"roi": np.ones((120, 40))}, ValueError, "need frames"),
        (FRAMES, {"roi": np.ones((37, 29))}, ValueError, "a frame has (29, 37)"),
        (FRAMES, {"roi": np.zeros((29, 37))}, ValueError, "no pixel inside"),
        (FRAMES, {"standardize": True}, ValueError, "needs a matrix"),
    ],
)
def test_errors_are_exceptions(data, keywords, error, text):
    with pytest.raises(error) as caught:
        decompose(data, **keywords)
    assert text in str(caught.value)


def test_a_gpu_that_is_not_there_is_an_error():
    with pytest.raises((ranksplit.UnavailableError, ValueError), match=r"(?i)cuda|device"):
        decompose(NOISY, backend="cuda", device=999)


@pytest.mark.filterwarnings("error::ranksplit.AdviceWarning", "error::ranksplit.ConvergenceWarning")
def test_the_examples_in_the_manual_run():
    for needed in ("sklearn", "pandas"):
        pytest.importorskip(needed)
    pytest.importorskip("matplotlib").use("Agg")
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.S)
    assert examples
    exec("\n".join(examples), {})
