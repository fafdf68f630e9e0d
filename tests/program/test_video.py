import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    PROGRAM,
    as_read,
    assert_same,
    decompose,
    file_names,
    random_frames,
    read_report,
    refusal,
    run,
)

pytestmark = pytest.mark.skipif(
    not shutil.which("ffmpeg") or "this build has no FFmpeg" in run("info").stdout,
    reason="needs the ffmpeg command and a build with video",
)


def encode(frames, name, options):
    layout = {1: "gray", 2: "gray16le"}[frames.itemsize] if frames.ndim == 3 else "rgb24"
    source = f"-f rawvideo -pix_fmt {layout} -s {frames.shape[2]}x{frames.shape[1]} -i -"
    command = ["ffmpeg", "-v", "error", *source.split(), *options.split(), f"file:{name}"]
    subprocess.run(command, input=frames.tobytes(), check=True)


def flat_frames(colour):
    """20 frames of one colour each, which lossy codecs keep well."""
    levels = np.linspace(0.3, 1, 20)[:, None, None, None]
    return np.rint(levels * np.ones((32, 48, 1)) * colour).astype(np.uint8)


def test_a_lossless_video_of_odd_size_is_read_exactly():
    frames = random_frames((12, 13, 17, 3))
    encode(frames, "take:1.mkv", "-c:v ffv1")
    assert_same(as_read("take:1.mkv"), frames)
    assert_same(as_read("take:1.mkv", "--gray"), frames @ [0.299, 0.587, 0.114], 1)
    assert_same(as_read("take:1.mkv", "--frames=3:99:4"), frames[2::4])
    decompose("take:1.mkv", "--frames=3:8:4")
    assert file_names(OUT / "mask") == ["000003.png", "000007.png"]
    assert "ends with frame 12" in refusal("take:1.mkv", "--frames=13:")


def test_16_bits_stay_16_bits():
    frames = random_frames((4, 6, 10), np.uint16)
    encode(frames, "in.mkv", "-c:v ffv1")
    assert_same(as_read("in.mkv"), frames)


@pytest.mark.parametrize(
    "options",
    [
        "-f lavfi -i sine=duration=1 -c:v mpeg4 -bf 2 -q:v 1",
        "-c:v libx264 -qp 1 -vf scale=out_color_matrix=bt709,format=yuv420p -colorspace bt709",
        "-c:v mjpeg -q:v 1",
    ],
    ids=["audio and delayed frames", "BT.709", "full range"],
)
def test_lossy_video_keeps_its_frames_and_colours(options):
    frames = flat_frames([240, 60, 20])
    encode(frames, "in.mp4", options)
    assert_same(as_read("in.mp4"), frames, 5)
    assert read_report()["warnings"] == []


def test_a_grey_video_stored_as_colour_is_solved_as_grey():
    frames = flat_frames([250, 250, 250])
    encode(frames, "in.avi", "-c:v mpeg4 -q:v 1")
    assert_same(as_read("in.avi"), frames[..., 0], 4)


def test_a_cut_off_video_says_how_much_was_read():
    encode(random_frames((20, 64, 64, 3)), "in.avi", "-c:v ffv1")
    os.truncate("in.avi", Path("in.avi").stat().st_size // 2)
    count = len(as_read("in.avi"))
    assert 5 < count < 15
    assert f"gave {count} of the 20 frames" in read_report()["warnings"][0]


@pytest.mark.parametrize("name", ["notes.mp4", "notes.nfo"])
def test_a_file_that_is_no_video(name):
    Path(name).write_text("These are not frames.\n" * 200)
    assert f"cannot read '{name}' as a video" in refusal(name)


def test_a_program_without_its_module_says_what_is_missing():
    Path("in.mp4").touch()
    command = [shutil.copy(PROGRAM, "./alone"), "decompose", "in.mp4", "-o", "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "ranksplit-video.so beside the program" in done.stderr
