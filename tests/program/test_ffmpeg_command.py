"""Video through the ffmpeg command, as in the wheel. It must agree with the linked module."""

import os
import re
import shutil
import signal
import socket
import struct
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    PROGRAM,
    as_read,
    as_y4m,
    assert_same,
    crossings,
    decompose,
    file_names,
    moving_square,
    needs_ffmpeg,
    random_frames,
    read_pictures,
    read_report,
    refusal,
    run,
)

pytestmark = needs_ffmpeg()
FFMPEG = shutil.which(os.environ.get("RANKSPLIT_FFMPEG", "ffmpeg"))
CLIP = "-f lavfi -i testsrc2=s=48x32:r=30000/1001:d=0.4"


@pytest.fixture(autouse=True)
def with_the_command(monkeypatch):
    monkeypatch.setenv("RANKSPLIT_FFMPEG", FFMPEG)


def make(words, name, data=b""):
    subprocess.run(
        ["ffmpeg", "-v", "error", *words.split(), f"file:{name}"], input=data, check=True
    )


def both_ways(monkeypatch, *arguments, compared=slice(None)):
    """The frames and the report, once they have been found the same as the linked module's."""
    frames, report = as_read(*arguments), read_report()
    with monkeypatch.context() as linked:
        linked.delenv("RANKSPLIT_FFMPEG")
        if Path(PROGRAM).with_name("ranksplit-video.so").exists():
            # Another FFmpeg than the module's may round otherwise.
            tolerance = 1e-3 if shutil.which("ffmpeg") == FFMPEG else frames.max() / 50
            assert_same(frames[compared], as_read(*arguments)[compared], tolerance)
            assert all(report[key] == read_report()[key] for key in ("warnings", "frames"))
    return frames, report


def use_stand_in(monkeypatch, script):
    """A shell script in ffmpeg's place, in which $FFMPEG is the real one."""
    Path("ffmpeg").write_text(f"#!/bin/sh\nFFMPEG='{FFMPEG}'\n{script}\n")
    Path("ffmpeg").chmod(0o755)
    monkeypatch.setenv("RANKSPLIT_FFMPEG", "./ffmpeg")


def test_a_lossless_video_with_an_odd_name_and_size_is_read_exactly():
    frames = random_frames((12, 13, 17, 3))
    name = os.fsdecode(b"-i pipe:1 'a' \"b\" $(c) 100%d\n\xff.mkv")
    make("-f rawvideo -pix_fmt rgb24 -s 17x13 -i - -c:v ffv1", "in.mkv", frames.tobytes())
    Path("in.mkv").rename(name)
    assert_same(as_read(f"./{name}", "--frames=3:99:4"), frames[2::4])


@pytest.mark.parametrize(
    ("name", "options", "flags", "remark"),
    [
        ("in.mp4", "-f lavfi -i sine=d=1 -c:v libx264 -colorspace bt709", [], ""),
        ("in.mkv", "-vf setparams=color_trc=smpte2084 -c:v ffv1 -pix_fmt yuv420p10le", [], "HDR"),
        ("in.nut", "-c:v rawvideo -pix_fmt nv12", [], ""),
        ("in.ts", "-vf setfield=tff -flags +ildct+ilme -c:v mpeg2video", ["--gray"], "interlaced"),
        ("in.mkv", f"{CLIP} -map 0 -map 1 -vf lutyuv=y=val*2 -c:v ffv1", [], "tracks.*clipped"),
        ("in.mkv", "-vf setpts=N*N/20/TB -vsync passthrough -c:v mjpeg", [], ""),
    ],
    ids=["BT.709 with sound", "10 bits", "NV12", "grey", "two tracks", "uneven times, full range"],
)
def test_frames_rate_and_warnings_are_those_of_the_module(
    monkeypatch, name, options, flags, remark
):
    make(f"{CLIP} {options}", name)
    frames, report = both_ways(monkeypatch, name, *flags)
    assert len(frames) == 12
    assert re.search(remark, " ".join(report["warnings"])) if remark else not report["warnings"]


def test_floats_keep_their_range_and_channels():
    values = np.linspace(-3, 900, 288, dtype=">f4").reshape(8, 12, 3)
    Path("in.pfm").write_bytes(b"PF\n12 8\n1.0\n" + values.tobytes())
    found = as_read("in.pfm").reshape(-1, 3)
    assert_same(found[found[:, 0].argsort()], values.reshape(-1, 3), 1e-4)


def test_turned_videos_are_joined_upright():
    frames = random_frames((6, 6, 10, 3))
    for name, part in zip(("1.mov", "2.mov"), np.split(frames, 2), strict=True):
        make("-f rawvideo -pix_fmt rgb24 -s 10x6 -i - -c:v png", name, part.tobytes())
        content = bytearray(Path(name).read_bytes())
        struct.pack_into(">5i", content, content.index(b"tkhd") + 44, 0, 1 << 16, 0, -1 << 16, 0)
        Path(name).write_bytes(content)
    assert_same(as_read("2.mov", "1.mov"), np.rot90(frames, -1, (1, 2)))


@pytest.mark.parametrize("name", ["in.avi", "in.mkv"])
def test_a_cut_off_video_says_how_much_was_read(monkeypatch, name):
    make("-f rawvideo -pix_fmt gray -s 64x64 -i - -c:v ffv1", name, random_frames(81920).tobytes())
    os.truncate(name, Path(name).stat().st_size // 2)
    # A decoder fills the rest of the last frame with whatever its memory holds.
    frames, report = both_ways(monkeypatch, name, compared=slice(-1))
    assert 5 < len(frames) < 15
    assert re.search(f"gave {len(frames)} of the 20|; {len(frames)} frames", report["warnings"][0])


def test_what_cannot_be_read_gets_its_cause():
    make("-f lavfi -i testsrc2=s=320x240:d=2 -c:v mpeg4 -q:v 2", "in.mp4")
    whole = Path("in.mp4").read_bytes()
    piped = subprocess.run([PROGRAM, "decompose", "-", "-o", OUT], input=whole, capture_output=True)
    assert piped.returncode == 1 and b"index comes last" in piped.stderr
    os.truncate("in.mp4", len(whole) // 2)
    assert "cut off" in refusal("in.mp4")
    Path("notes.nfo").write_text("These are not frames.\n" * 200)
    assert "cannot read 'notes.nfo' as a video: Invalid data" in refusal("notes.nfo")


def test_a_playlist_cannot_reach_the_network():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        part = f"http://127.0.0.1:{listener.getsockname()[1]}/a.ts"
        text = f"#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXTINF:1,\n{part}\n#EXT-X-ENDLIST\n"
        Path("in.m3u8").write_text(text)
        assert "cannot read 'in.m3u8'" in refusal("in.m3u8")
        listener.setblocking(False)
        with pytest.raises(BlockingIOError):
            listener.accept()


def test_ctrl_c_keeps_the_frames_of_a_silent_pipe_and_completes_the_video():
    frames = crossings(60)[0]
    command = [PROGRAM, "decompose", "-", "-o", OUT, "--write=mask,video"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0, start_new_session=True) as job:
        job.stdin.write(as_y4m(frames) + b"FRAME\n" + bytes(100))
        while not any(Path().rglob("new")) and job.poll() is None:
            time.sleep(0.01)
        os.killpg(job.pid, signal.SIGINT)  # as a terminal does
        assert job.wait(60) == 130
    assert read_report()["error"] is None and len(file_names(OUT / "mask")) == 60
    make("-i out/video.mp4 -pix_fmt gray -f rawvideo", "shown")
    shown = np.fromfile("shown", np.uint8).reshape(60, 36, 144)
    assert np.abs(shown[:, :, :48] - frames.astype(int)).mean() < 12


def test_a_file_that_is_read_twice_gives_what_a_pipe_gives():
    data = as_y4m(crossings(150)[0])
    Path("in.y4m").write_bytes(data)
    with Path("in.y4m").open() as redirected:
        run("decompose", "-", "-o", OUT, "--stretch=50", "--write=mask", stdin=redirected)
    command = [PROGRAM, "decompose", "-", "-o", "piped", "--stretch=50", "--write=mask"]
    subprocess.run(command, input=data, check=True)
    assert len(file_names("piped/mask")) == 150
    assert_same(read_pictures("piped/mask"), read_pictures(OUT / "mask"), 0)


def test_the_video_keeps_the_rate_and_the_shape_of_the_pixels():
    make(f"{CLIP} -vf setsar=2 -c:v ffv1", "in.avi")
    decompose("in.avi", "--write=video")
    asked = "stream=width,sample_aspect_ratio,pix_fmt,avg_frame_rate,nb_frames"
    probe = f"ffprobe -v error -show_entries {asked} -of csv=p=0 out/video.mp4"
    assert subprocess.check_output(probe.split()).split() == [b"144,2:1,yuv420p,30000/1001,12"]


def test_an_ffmpeg_that_dies_is_not_taken_for_the_end(monkeypatch):
    Path("in.y4m").write_bytes(as_y4m(moving_square()[0]))
    use_stand_in(monkeypatch, '"$FFMPEG" "$@" | head -c 5000; kill -KILL $$')
    said = run("decompose", "in.y4m", "-o", OUT, status=1).stderr
    assert "cannot read 'in.y4m' to its end" in said and "Killed" in said


def test_an_ffmpeg_that_cannot_write_is_quoted(monkeypatch):
    np.save("in.npy", moving_square()[0])
    use_stand_in(monkeypatch, "echo '[mp4 @ 0x1] [error] No space left on device' >&2; exit 1")
    said = run("decompose", "in.npy", "-o", OUT, "--write=video", status=1).stderr
    assert "video.mp4': No space left on device; make room" in said


def test_a_missing_command_is_named(monkeypatch):
    assert f"by running {FFMPEG}" in run("info").stdout
    Path("in.mp4").touch()
    monkeypatch.setenv("RANKSPLIT_FFMPEG", "/no/ffmpeg")
    assert "RANKSPLIT_FFMPEG is '/no/ffmpeg'" in refusal("in.mp4")
    use_stand_in(monkeypatch, "")
    monkeypatch.setenv("PATH", "/no")
    assert "no ffprobe beside './ffmpeg'" in refusal("in.mp4")
