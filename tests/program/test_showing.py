"""report.html and video.mp4."""

import base64
import io
import json
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    assert_same,
    decompose,
    is_sanitized,
    moving_square,
    needs_module,
    planted,
    read_pictures,
    save_pictures,
)
from PIL import Image

MARKUP = "</script><img src=x onerror=alert(1)>"


def page_data():
    page = (OUT / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"https?:|src=\"|@import", page)
    return json.loads(re.search(r'type="application/json">([^<]*)</script>', page)[1])


def picture(text):
    return np.asarray(Image.open(io.BytesIO(base64.b64decode(text))).convert("L"))


def save_table():
    matrix, _ = planted(450, 12, 0.05)
    matrix[301, 7] = 1000
    names = [MARKUP if i == 301 else f"row {i}" for i in range(450)]
    lines = [",".join([name, *map(str, row)]) for name, row in zip(names, matrix, strict=True)]
    Path("t.csv").write_text("\n".join(["name," + ",".join("abcdefghijkl"), *lines]))


def test_the_page_samples_frames_across_windows():
    frames = np.tile(moving_square()[0], (3, 1, 1))
    save_pictures(frames, "in/<b>{}.png")
    report = decompose("in", "--window=50", "--write=html,mask")
    data = page_data()
    assert data["report"] == report
    assert [frame[0] for frame in data["frames"]] == [f"<b>{n}" for n in range(1, 91, 3)]
    assert np.abs(picture(data["frames"][-1][1]) - frames[87].astype(float)).mean() < 8
    assert_same(picture(data["frames"][0][3]), read_pictures(OUT / "mask")[0])


def test_the_page_ranks_all_outliers_of_a_table():
    save_table()
    report = decompose("t.csv", "--solve=all")
    data = page_data()
    sparse = np.genfromtxt(OUT / "sparse.csv", delimiter=",", skip_header=1)[:, 1:]
    assert data["outliers"][0][:3] == [MARKUP, "h", 1000] and len(data["rows"]) == 150
    largest = np.sort(np.abs(sparse), axis=None)[::-1][:50]
    assert [abs(cells[4]) for cells in data["outliers"]] == pytest.approx(largest, rel=1e-5)
    assert len(data["curve"]) == report["iterations"]
    assert len(data["singular_values"]) == report["rank"]


@pytest.mark.skipif(is_sanitized() or not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_shows_labels_as_text():
    save_table()
    decompose("t.csv")
    browser = ["chromium", "--headless", "--no-sandbox", "--user-data-dir=profile", "--dump-dom"]
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    page = (OUT / "report.html").resolve().as_uri()
    shown = subprocess.run([*browser, *offline, page], capture_output=True, text=True, timeout=120)
    assert "<td>&lt;/script&gt;&lt;img src=x" in shown.stdout and "<polyline" in shown.stdout
    assert "<td>the columns' medians</td>" in shown.stdout and "<th>score</th>" in shown.stdout


@needs_module("FFmpeg")
@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="needs the ffmpeg program")
def test_the_video_has_every_frame_at_the_rate_of_its_source():
    frames, backgrounds, truth = moving_square()
    body = b"".join(b"FRAME\n" + frame.tobytes() for frame in frames)
    Path("in.y4m").write_bytes(b"YUV4MPEG2 W37 H29 F30000:1001 Cmono\n" + body)
    decompose("in.y4m", "--window=16", "--write=video")
    command = ["ffmpeg", "-i", OUT / "video.mp4", "-pix_fmt", "gray", "-f", "rawvideo", "-"]
    played = subprocess.run(command, capture_output=True, check=True)
    assert re.search(rb"yuv420p.* 112x30.* 29.97 fps", played.stderr)
    shown = np.frombuffer(played.stdout, np.uint8).reshape(30, 30, 112)[:, :29, :111]
    expected = np.concatenate([frames, backgrounds, frames * truth], axis=2)
    assert np.abs(shown - expected).mean() < 8
