"""`stream`, and the clean backgrounds of `decompose`."""

import gc
import itertools

import harness
import numpy as np
import pytest
from harness import assert_same, f_measure, moving_square, read_pictures
from PIL import Image

import ranksplit
from ranksplit import Model, decompose, stream

FRAMES, BACKGROUNDS, MASKS = moving_square((3,))


def joined(batches, name):
    return np.concatenate([getattr(batch, name) for batch in batches])


def test_python_and_the_program_give_the_same_pictures():
    np.save("in.npy", FRAMES)
    report = harness.decompose("in.npy")
    pictures, masks = read_pictures("out/background"), read_pictures("out/mask") > 0
    scene = np.asarray(Image.open("out/background.png"))
    for frames in (FRAMES, list(FRAMES), iter(FRAMES)):
        results = stream(frames)
        batches = list(results)
        assert_same(joined(batches, "background"), pictures, 0.51)
        assert_same(joined(batches, "mask"), masks, 0)
        assert_same(results.scene, scene, 0.51)
        for key in ("solved", "status", "rank", "rows", "cols", "solved_cols"):
            assert results.report[key] == report[key]
    for solve in ("auto", "keyframes"):
        result = decompose(FRAMES, solve=solve)
        assert result.solved == solve.replace("auto", "all")
        assert_same(result.background, pictures, 0.51)
        assert_same(result.scene, scene, 0.51)
    assert_same(results.model.apply(FRAMES).background, pictures, 0.51)
    assert np.abs(result.background - BACKGROUNDS).mean() < 1


def test_the_unrefined_background_is_the_low_rank_part():
    result = decompose(FRAMES, refine=False)
    assert_same(result.background, result.low_rank, 1e-4)
    assert decompose(FRAMES[0, :, :, 0]).background is None


def test_an_endless_source_is_read_only_as_far_as_needed():
    read = []

    def camera():
        buffer = np.empty_like(FRAMES[0])
        for number in itertools.count():
            read.append(number)
            buffer[:] = FRAMES[number % 30]
            yield buffer

    for batch in stream(camera(), stretch=60, outputs=["mask", "frames"]):
        numbers = np.arange(batch.first, batch.first + len(batch.mask)) % 30
        assert len(read) - batch.first <= 60 and batch.background is None
        assert_same(batch.frames, FRAMES[numbers], 0)
        assert f_measure(batch.mask, MASKS[numbers]) > 0.9
        if batch.first > 300:
            break
    read.clear()
    model = decompose(FRAMES).model
    for batch in itertools.islice(stream(camera(), model=model, batch_length=1), 5):
        assert len(read) == batch.first + 1


def test_a_batch_outlives_its_stream():
    mask = next(stream(FRAMES)).mask
    expected = mask.copy()
    gc.collect()
    list(stream(255 - FRAMES))
    assert mask.any() and np.array_equal(mask, expected)


def test_a_part_brings_the_solve_of_all_frames():
    results = stream(iter(FRAMES), outputs="low_rank")
    assert_same(joined(results, "low_rank"), decompose(FRAMES).low_rank, 1e-3)
    assert results.report["solved"] == "all"


def test_masked_bytes_stay_bytes():
    gaps = np.random.default_rng(1).random(FRAMES.shape) < 0.1
    masked = np.ma.array(np.where(gaps, 255, FRAMES).astype(np.uint8), mask=gaps)
    result = decompose(masked)
    assert (result.precision, result.missing) == ("single", gaps.sum())
    expected = decompose(np.where(gaps, np.nan, FRAMES), nonneg=True).low_rank
    assert_same(result.low_rank, expected, 0.5)
    results = stream(masked, outputs=["background", "frames"])
    batches = list(results)
    assert batches[0].frames.dtype == np.uint8 and batches[0].frames.mask.any()
    assert np.abs(joined(batches, "background") - BACKGROUNDS).mean() < 1
    assert results.report["missing"] == gaps.sum()


@pytest.mark.parametrize("side", ["python", "program", "python without levels"])
def test_frames_of_another_depth_are_refused(side):
    deep = FRAMES.astype(np.uint16) * 257
    for old, new, words in [(FRAMES, deep, "for 8-bit frames"), (deep, FRAMES, "for 16-bit")]:
        np.save("old.npy", old)
        np.save("new.npy", new)
        harness.decompose("old.npy", "--write=model")
        model = Model.load("out/model.npz") if side == "program" else decompose(old).model
        if side == "python without levels":
            model = Model({name: a for name, a in model.arrays.items() if name != "levels"})
        with pytest.raises(ValueError, match=words):
            model.apply(new)
        with pytest.raises(ValueError, match=words):
            stream(new, model=model)
        model.save("model.npz")
        assert words in harness.run("apply", "model.npz", "new.npy", "-o", "no", status=1).stderr
        assert f_measure(model.apply(old).mask, MASKS) > 0.9


@pytest.mark.parametrize(
    ("frames", "keywords", "text"),
    [
        ([], {}, "no frames"),
        (FRAMES[0, :, :, 0], {}, r"frame 0 has shape \(37,\)"),
        (iter([*FRAMES[:3], FRAMES[3, 1:]]), {}, "frame 3 is uint8 of shape"),
        ([*FRAMES[:20], FRAMES[20] / 2], {}, "frame 20 is float64"),
        ([*FRAMES[:20] / 1, FRAMES[20] + np.inf], {}, "sample 20 .* is infinite"),
        (FRAMES, {"outputs": ["masks"]}, "some of background, mask"),
        (FRAMES, {"solve": "nothing"}, "one of auto, all, keyframes"),
        (FRAMES, {"stretch": 1}, "at least 2"),
    ],
)
def test_wrong_frames_and_keywords_are_refused(frames, keywords, text):
    with pytest.raises(ValueError, match=text):
        list(stream(frames, **keywords))


def test_a_stream_takes_the_solver_s_keywords_and_no_others():
    results = stream(FRAMES, tol=0.05, precision="double")
    assert f_measure(joined(results, "mask"), MASKS) > 0.9
    assert (results.report["tol"], results.report["precision"]) == (0.05, "double")
    with pytest.raises(TypeError, match=r"stream\(\) got an unexpected keyword argument 'period'"):
        stream(FRAMES, period=2)


def test_advice_is_a_warning_in_python_s_words():
    with pytest.warns(ranksplit.AdviceWarning, match="raise sparse_weight from") as caught:
        result = decompose(FRAMES[0, :, :, 0], noise=1e6)
    assert caught[0].filename == __file__ and result.warnings == [str(caught[0].message)]
