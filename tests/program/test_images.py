import os
from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    as_read,
    assert_same,
    decompose,
    f_measure,
    file_names,
    moving_square,
    random_frames,
    read_pictures,
    read_report,
    refusal,
    save_pictures,
)
from PIL import Image


@pytest.mark.parametrize("channels", [(), (3,)])
@pytest.mark.parametrize("noise", [0, 2])
def test_a_moving_square_is_separated(channels, noise):
    frames, backgrounds, truth = moving_square(channels, noise)
    save_pictures(frames, "in/{:02}.png")
    report = decompose("in")
    assert (report["tol"], report["nonneg"], report["precision"]) == (1e-3, True, "single")
    assert file_names(OUT / "mask") == file_names("in")
    masks = read_pictures(OUT / "mask")
    assert set(np.unique(masks)) == {0, 255}
    assert f_measure(masks > 0, truth) > 0.98
    assert np.abs(read_pictures(OUT / "background") - backgrounds).mean() < 2
    frames[masks == 0] = 0
    assert_same(read_pictures(OUT / "foreground"), frames, 0)


def test_the_mask_is_sensible_for_the_exact_problem():
    frames, _, truth = moving_square(noise=0)
    np.save("in.npy", frames)
    decompose("in.npy", "--noise", 0)
    assert f_measure(read_pictures(OUT / "mask") > 0, truth) > 0.98


def test_a_still_scene_has_no_foreground():
    np.save("in.npy", np.full((6, 8, 9), 77, np.uint8))
    decompose("in.npy")
    assert not read_pictures(OUT / "mask").any()
    assert_same(read_pictures(OUT / "background"), np.load("in.npy"), 1)


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16, np.int16, np.float64])
def test_the_unrefined_background_is_the_low_rank_part(dtype):
    scale, shift = {np.uint8: (1, 0), np.uint16: (250, 0)}.get(dtype, (3, -400))
    frames, _, truth = moving_square()
    np.save("in.npy", (frames * float(scale) + shift).astype(dtype))
    report = decompose("in.npy", "--write", "background,mask,low_rank", "--no-refine")
    assert report["nonneg"] == (shift == 0)
    black, white = report["pictures"]["black"], report["pictures"]["white"]
    top = 255 if dtype == np.uint8 else 65535
    expected = (np.load(OUT / "low_rank.npy") - black) / (white - black) * top
    assert_same(read_pictures(OUT / "background"), expected.clip(0, top), 0.53)
    assert f_measure(read_pictures(OUT / "mask") > 0, truth) > 0.98


@pytest.mark.parametrize("scale", [1e-60, 1e60])
def test_doubles_beyond_the_range_of_floats_get_their_pictures(scale):
    frames, backgrounds, _ = moving_square()
    np.save("in.npy", frames * scale)
    levels = decompose("in.npy", "--write=background")["pictures"]
    black, white = levels["black"] / scale, levels["white"] / scale
    painted = black + read_pictures(OUT / "background") / 65535 * (white - black)
    assert np.abs(painted - backgrounds).mean() < 1


def test_frames_beyond_one_batch_keep_their_places():
    levels = np.linspace(60, 200, 40)
    scene = np.random.default_rng(5).uniform(0.5, 1, (180, 190))
    frames = np.rint(levels[:, None, None] * scene).astype(np.uint8)
    np.save("in.npy", frames)
    decompose("in.npy", "--write", "background,low_rank", "--tol", 0.01)
    assert_same(read_pictures(OUT / "background"), frames, 2)
    assert_same(np.load(OUT / "low_rank.npy"), frames, 2)


def test_a_folder_a_pattern_and_a_list_give_the_natural_order():
    frames = random_frames((20, 5, 7, 3))
    save_pictures(frames, "in/é {}.PNG")
    listed = sorted(Path("in").iterdir())
    for stray in ("Thumbs.db", ".DS_Store", "._é 1.PNG", "notes.txt"):
        Path("in", stray).write_text("not a picture")
    for arguments in (listed, ["in"], ["in/*"]):
        assert_same(as_read(*arguments), frames)
    assert "in/notes.txt" in read_report()["warnings"][0]
    assert "'in/notes.txt' does not go with" in refusal(*listed, "in/notes.txt")


@pytest.mark.parametrize(
    ("ending", "channels"), [("bmp", 3), ("ppm", 3), ("tga", 3), ("jpg", 3), ("png", 4), ("png", 2)]
)
def test_formats_read_as_in_pillow(ending, channels):
    save_pictures(random_frames((3, 16, 18, channels)) // 8 + 99, "in/{}." + ending)
    mode = "L" if channels == 2 else "RGB"
    expected = np.stack([Image.open(path).convert(mode) for path in sorted(Path("in").iterdir())])
    assert_same(as_read("in"), expected, 3.01 if ending == "jpg" else 1e-6)


def test_16_bits_are_read_from_png_and_pgm():
    frames = random_frames((3, 4, 5), np.uint16)
    save_pictures(frames[:2], "in/{}.png")
    Path("in/3.pgm").write_bytes(b"P5 # note\n5 4\n65535\n" + frames[2].astype(">u2").tobytes())
    assert_same(as_read("in"), frames)


def test_a_grey_frame_among_colour_ones():
    frames = random_frames((3, 4, 5, 3))
    frames[0] = frames[0, :, :, :1]
    save_pictures([frames[0, :, :, 0], *frames[1:]])
    assert_same(as_read("in"), frames)


@pytest.mark.parametrize("source", ["in", "c.npy", "fortran.npy"])
def test_gray_resize_and_frames(source):
    frames = random_frames((9, 6, 8, 3))
    save_pictures(frames)
    np.save("c.npy", frames)
    np.save("fortran.npy", np.asfortranarray(frames))
    expected = (frames[1:8:3] @ [0.299, 0.587, 0.114]).reshape(3, 3, 2, 2, 4).mean(axis=(2, 4))
    assert_same(as_read(source, "--gray", "--resize=2x3", "--frames=2:8:3"), expected, 0.501)
    assert "ends with frame 9" in refusal(source, "--frames=10:20")


def test_parts_keep_a_channel_axis_of_one():
    frames = random_frames((4, 3, 5, 1))
    np.save("in.npy", frames)
    assert_same(as_read("in.npy"), frames)


def test_two_files_with_one_stem_both_get_results():
    for ending in ("bmp", "png"):
        save_pictures(random_frames((1, 4, 5)), "in/a." + ending)
    decompose("in")
    assert file_names(OUT / "mask") == ["000001_a.png", "000002_a.png"]


def test_the_report_is_json_whatever_the_file_name():
    name = os.fsdecode(b'caf\xe9 "1".npy')
    np.save(name, random_frames((4, 3, 5)))
    assert decompose(name)["inputs"] == ['caf? "1".npy']


def test_frames_that_do_not_fit_together():
    save_pictures([random_frames((4, 6)), random_frames((8, 12))])
    message = refusal("in")
    assert "'in/frame2.png' is 12x8 but 'in/frame1.png' is 6x4" in message and "--resize" in message
    assert as_read("in", "--resize", "3x2").shape == (2, 2, 3)
    save_pictures([random_frames((4, 6), np.uint16)])
    assert "differ in depth" in refusal("in")


@pytest.mark.parametrize("ending", ["png", "pgm"])
@pytest.mark.parametrize("kept_bytes", [0, 200])
def test_a_damaged_image_is_named(ending, kept_bytes):
    save_pictures(random_frames((3, 20, 20)), "in/{}." + ending)
    os.truncate(f"in/2.{ending}", kept_bytes)
    assert f"'in/2.{ending}'" in refusal("in")
