"""Records of objects, and a moving camera, in Python."""

import pickle

import numpy as np
import pytest
from harness import OUT, decompose, f_measure, panned_square

import ranksplit


@pytest.mark.parametrize(("kind", "mark"), [(bool, True), (np.uint16, 256), (np.float32, 0.5)])
def test_a_tracker_takes_one_mask_or_many_of_any_type(kind, mark):
    masks = np.zeros((20, 30, 40), kind)
    masks[2, 5:8, 10:14] = masks[3, 6:9, 12:16] = masks[19, 0, 0] = mark
    tracker = ranksplit.Tracker((30, 40), event_gap=3)
    assert len(tracker.feed(masks[0])) == 0
    assert tracker.feed(masks[1:]).tolist() == [
        (2, 1, 10, 5, 4, 3, 12, 11.5, 6),
        (3, 1, 12, 6, 4, 3, 12, 13.5, 7),
        (19, 2, 0, 0, 1, 1, 1, 0, 0),
    ]
    assert tracker.events.tolist() == [(2, 3, 1, 2, 12)]
    tracker.end()
    assert list(tracker.events["first"]) == [2, 19]
    with pytest.raises(ValueError, match="shape"):
        tracker.feed(masks[0].T)
    with pytest.raises(ValueError, match="id_gap"):
        ranksplit.Tracker((30, 40), id_gap=-1)


def test_a_stream_has_the_records_of_the_program():
    frames = panned_square()[0]
    np.save("in.npy", frames)
    decompose("in.npy", "--write=objects", "--min-area=20")
    written = np.genfromtxt(OUT / "objects.csv", delimiter=",", names=True)
    batches = ranksplit.stream(iter(frames), outputs=["objects"], min_area=20)
    objects = np.concatenate([batch.objects for batch in batches])
    assert len(objects) == len(frames) and set(objects["id"]) == {1}
    for name in objects.dtype.names:
        assert np.allclose(objects[name] + (name == "frame"), written[name], atol=0.006)
    assert batches.events[["first", "last"]].tolist() == [(0, 29)]
    assert batches.scene.shape == (96, 244) and batches.report["aligned_frames"] == 30


@pytest.mark.parametrize("solve", ["all", "keyframes"])
def test_a_result_is_aligned_even_if_its_late_frames_are_read_first(solve):
    frames, wall, truth = panned_square(step=8)
    result = ranksplit.decompose(frames, solve=solve, tol=0.1)
    late = result.part("background", 27, 29)
    assert f_measure(result.mask, truth) > 0.95 and result.aligned_frames == 30
    assert np.array_equal(result.background[27:29], late)
    assert np.allclose(result.scene.shape, wall.shape, atol=4)
    assert result.model.sample_shape == (96, 128)
    assert np.array_equal(pickle.loads(pickle.dumps(result)).objects, result.objects)
    assert len(result.events) == 1


def test_align_can_be_switched_off_and_is_checked():
    frames = panned_square()[0]
    result = ranksplit.decompose(frames, solve="keyframes", align="off")
    assert result.scene.shape == (96, 128) and result.aligned_frames == 0
    with pytest.raises(ValueError, match="auto, on, off"):
        ranksplit.decompose(frames, align="yes")
