import os
import re
import shutil
import socket
import struct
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
    needs_ffmpeg,
    random_frames,
    read_report,
    refusal,
    run,
)

pytestmark = needs_ffmpeg()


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


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("in.mov", "-c:v libx264 -qp 1 -pix_fmt yuv444p"),
        ("in.mpg", "-c:v mpeg2video -bf 2 -q:v 1"),
        ("in.ts", "-c:v libx264 -qp 1 -pix_fmt yuv444p"),
        ("in.gif", "-vf split[a][b];[a]palettegen[p];[b][p]paletteuse"),
    ],
)
def test_containers_with_odd_sizes(name, options):
    frames = flat_frames([240, 60, 20])[:, :31, :47]
    encode(frames, name, options)
    found = as_read(name)
    assert found.shape == frames.shape and read_report()["warnings"] == []
    assert_same(found[:, :, :40], frames[:, :, :40], 8)  # the encoder smears the last colours


@pytest.mark.parametrize("colour", [[240, 60, 20], [200, 200, 200]])
def test_10_bits_are_scaled_to_16(colour):
    frames = flat_frames(colour)
    encode(frames, "in.mkv", "-c:v ffv1 -pix_fmt yuv420p10le")
    assert_same(as_read("in.mkv") / 257, frames if colour[0] > colour[1] else frames[..., 0], 3)


@pytest.mark.parametrize(
    ("matrix", "turn"),
    [
        ((0, 1, -1, 0), lambda frames: np.rot90(frames, -1, (1, 2))),
        ((-1, 0, 0, -1), lambda frames: np.rot90(frames, 2, (1, 2))),
        ((0, -1, 1, 0), lambda frames: np.rot90(frames, 1, (1, 2))),
        ((-1, 0, 0, 1), lambda frames: frames[:, :, ::-1]),
    ],
)
def test_a_phones_rotation_tag(matrix, turn):
    frames = random_frames((3, 6, 10, 3))
    encode(frames, "in.mov", "-c:v png")
    content = bytearray(Path("in.mov").read_bytes())
    a, b, c, d = (entry << 16 for entry in matrix)
    struct.pack_into(">5i", content, content.index(b"tkhd") + 44, a, b, 0, c, d)
    Path("in.mov").write_bytes(content)
    assert_same(as_read("in.mov"), turn(frames))


@pytest.mark.parametrize("claimed", [0, 3, 2_000_000_000])
def test_a_wrong_count_in_the_header(claimed):
    frames = random_frames((12, 8, 8, 3))
    encode(frames, "in.avi", "-c:v ffv1")
    content = bytearray(Path("in.avi").read_bytes())
    struct.pack_into("<I", content, content.index(b"strh") + 40, claimed)
    Path("in.avi").write_bytes(content)
    assert_same(as_read("in.avi"), frames)


def test_a_clip_trimmed_without_encoding_is_not_called_cut_off():
    encode(flat_frames([240, 60, 20]), "whole.mp4", "-c:v libx264")
    subprocess.run(
        ["ffmpeg", *["-v", "error", "-ss", "0.2", "-i", "whole.mp4", "-c", "copy", "in.mp4"]],
        check=True,
    )
    assert (len(as_read("in.mp4")), read_report()["warnings"]) == (15, [])


def test_a_pipe_and_the_need_of_a_video_without_a_count():
    frames = random_frames((12, 8, 8, 3))
    encode(frames, "in.mkv", "-c:v ffv1")
    assert "12 frames of 8x8" in refusal("in.mkv", "--memory-limit=1M")
    with subprocess.Popen(["cat", "in.mkv"], stdout=subprocess.PIPE) as source:
        run("decompose", "-", "-o", OUT, stdin=source.stdout)
    assert read_report()["cols"] == 12


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("in.m3u8", "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{}/a.ts\n#EXT-X-ENDLIST\n"),
        ("in.ffconcat", "ffconcat version 1.0\nfile {}/a.ts\n"),
    ],
)
def test_a_playlist_cannot_reach_the_network(name, text):
    with socket.create_server(("127.0.0.1", 0)) as listener:
        address = f"http://127.0.0.1:{listener.getsockname()[1]}"
        Path(name).write_text(text.format(address))
        assert f"cannot read '{name}'" in refusal(name)
        assert "No such file" in refusal(f"{address}/a.ts")
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_a_cut_off_mp4_says_why_nothing_can_be_read():
    encode(random_frames((20, 64, 64, 3)), "in.mp4", "-c:v mpeg4")
    os.truncate("in.mp4", Path("in.mp4").stat().st_size // 2)
    assert "cut off" in refusal("in.mp4")


@pytest.mark.parametrize("name", ["in.avi", "in.mkv"])
def test_a_cut_off_video_says_how_much_was_read(name):
    encode(random_frames((20, 64, 64, 3)), name, "-c:v ffv1")
    os.truncate(name, Path(name).stat().st_size // 2)
    count = len(as_read(name))
    assert 5 < count < 15
    assert re.search(f"gave {count} of the 20|; {count} frames were", read_report()["warnings"][0])


@pytest.mark.parametrize("name", ["notes.mp4", "notes.nfo"])
def test_a_file_that_is_no_video(name):
    Path(name).write_text("These are not frames.\n" * 200)
    assert f"cannot read '{name}' as a video" in refusal(name)


def test_a_program_without_its_module_says_what_is_missing():
    Path("in.mp4").touch()
    shutil.copy(Path(PROGRAM).with_name("libranksplit.so.0"), ".")
    command = [shutil.copy(PROGRAM, "./alone"), "decompose", "in.mp4", "-o", "out"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 1 and "ranksplit-video.so beside the program" in done.stderr
