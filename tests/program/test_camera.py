"""A moving camera, from the command line."""

import numpy as np
from harness import (
    OUT,
    assert_same,
    decompose,
    f_measure,
    panned_square,
    planted,
    read_parts,
    read_pictures,
    refusal,
    run,
)
from PIL import Image


def test_a_pan_gives_masks_in_each_frame_and_a_panorama():
    frames, wall, truth = panned_square()
    np.save("in.npy", frames)
    summary = run("decompose", "in.npy", "-o", OUT).stderr
    assert "aligned in 30 frames; background.png is a panorama of 244x96" in summary
    assert f_measure(read_pictures(OUT / "mask") > 0, truth) > 0.95
    backgrounds = read_pictures(OUT / "background").astype(float)
    assert np.abs(backgrounds[15] - wall[:, 60:188]).mean() < 2
    assert np.abs(np.asarray(Image.open(OUT / "background.png"), float) - wall).mean() < 2
    assert np.load(OUT / "model.npz")["basis"].shape[1:] == (96, 128, 1)


def test_the_report_tells_what_was_aligned():
    np.save("in.npy", panned_square()[0])
    report = decompose("in.npy", "--write=scene")
    assert [report[key] for key in ("align", "aligned_frames", "lost_frames")] == ["auto", 30, 0]
    assert report["pictures"]["scene_width"] == 244
    report = decompose("in.npy", "--write=scene", "--align=off")
    assert report["aligned_frames"] == 0 and report["pictures"]["scene_width"] == 128


def test_floats_in_colour_with_gaps_are_aligned():
    frames, _, truth = panned_square()
    colour = frames[..., None] * np.float32([1e-3, 2e-3, 3e-3])
    colour[:, 80:84, 5:9] = np.nan
    np.save("in.npy", colour)
    assert decompose("in.npy")["aligned_frames"] == 30
    assert f_measure(read_pictures(OUT / "mask") > 0, truth) > 0.95


def test_a_solve_of_all_frames_takes_them_as_they_are():
    frames, _, truth = panned_square()
    np.save("in.npy", frames)
    report = decompose("in.npy", "--write=mask,low_rank,sparse,noise", "--window=16", "--tol=0.1")
    assert_same(sum(read_parts()), frames, 1e-2)
    assert report["aligned_frames"] == 30
    assert f_measure(read_pictures(OUT / "mask") > 0, truth) > 0.9


def test_a_picture_of_the_empty_scene_is_aligned_too():
    _, wall, _ = panned_square()
    shifts = np.random.default_rng(1).integers(0, 9, 24)
    littered = wall.copy()
    littered[40:56, 60:76] = 235
    np.save("in.npy", np.stack([littered[:, shift:][:, :128] for shift in shifts]))
    Image.fromarray(wall[:, 6:134]).save("empty.png")
    assert decompose("in.npy", "--background=empty.png")["aligned_frames"] == 24
    truth = np.stack([(littered != wall)[:, shift:][:, :128] for shift in shifts])
    assert f_measure(read_pictures(OUT / "mask") > 0, truth) > 0.9


def test_a_camera_that_cannot_be_followed_gets_a_warning():
    np.save("in.npy", np.random.default_rng(1).integers(90, 110, (12, 64, 64), np.uint8))
    warnings = decompose("in.npy", "--align=on", "--write=mask")["warnings"]
    assert any("could not be followed" in text and "--align off" in text for text in warnings)
    assert decompose("in.npy", "--write=mask")["warnings"] == []


def test_align_on_is_refused_where_it_cannot_work():
    planted()
    assert "--align on needs frames" in refusal("m.npy", "--align=on", status=2)
    np.save("in.npy", np.zeros((4, 9, 9), np.uint8))
    assert "at least 28 pixels" in refusal("in.npy", "--align=on")
    assert "--no-refine" in refusal("in.npy", "--align=on", "--no-refine", status=2)
