"""report.html and video.mp4."""

import base64
import html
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
    run,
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
    assert data["marked_frames"] == read_pictures(OUT / "mask").any(axis=(1, 2)).sum() > 0


def test_the_page_ranks_all_outliers_of_a_table():
    save_table()
    report = decompose("t.csv", "--solve=all")
    data = page_data()
    sparse = np.genfromtxt(OUT / "sparse.csv", delimiter=",", skip_header=1)[:, 1:]
    assert data["outliers"][0][:3] == [MARKUP, "h", 1000] and len(data["rows"]) == 150
    largest = np.sort(np.abs(sparse), axis=None)[::-1][:50]
    assert [abs(cells[4]) for cells in data["outliers"]] == pytest.approx(largest, rel=1e-5)
    assert data["sparse_cells"] == np.count_nonzero(sparse)
    assert len(data["curve"]) == report["iterations"]
    assert len(data["singular_values"]) == report["rank"]


def read_in_a_browser(pages):
    """For each page at a phone's width: its visible text, its markup, and whether it overflows."""
    frames = "".join(
        f'<iframe id="{name}" width="360" srcdoc="{html.escape(page)}"></iframe>'
        for name, page in pages.items()
    )
    reader = """<script>onload = () => document.body.textContent = JSON.stringify(
        Object.fromEntries([...document.querySelectorAll("iframe")].map(frame => {
            const {body, documentElement: root} = frame.contentDocument;
            const overflows = root.scrollWidth > root.clientWidth;
            return [frame.id, [body.innerText, body.innerHTML, overflows]];
        })))</script>"""
    Path("pages.html").write_text(f'<meta charset="utf-8">{frames}{reader}', encoding="utf-8")
    browser = ["chromium", "--headless", "--no-sandbox", "--user-data-dir=profile", "--dump-dom"]
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    command = [*browser, *offline, Path("pages.html").resolve().as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    return json.loads(html.unescape(re.search("<body>(.*)</body>", shown, re.S)[1]))


@pytest.mark.skipif(is_sanitized() or not shutil.which("chromium"), reason="needs Chromium")
def test_a_browser_leads_with_the_answers_and_calls_only_an_optimum_proven():
    save_table()
    frames = moving_square()[0]
    np.save("frames.npy", np.concatenate([frames, moving_square()[1][:6].astype(np.uint8)]))
    np.save("noise.npy", np.random.default_rng(0).normal(size=(200, 9)))
    cases = {
        "refit": (["t.csv"], "passed a check, but has no proof"),
        "series": (["t.csv", "--period=4"], "450 rows and 12 columns, in cycles of 4"),
        "noise": (["noise.npy"], "shows no shared pattern"),
        "optimum": (["t.csv", "--solve=all"], "The split is proven"),
        "unfinished": (["t.csv", "--max-iter=2"], "raise --max-iter"),
        "windows": (["frames.npy", "--window=20"], "Nothing is proven of the video as a whole"),
        "keyframes": (["frames.npy"], "in 30 of 36 frames"),
    }
    pages, reports = {}, {}
    for name, (arguments, _) in cases.items():
        status = 3 if name == "unfinished" else 0
        reports[name] = decompose(*arguments, "--write=html,model", status=status)
        pages[name] = (OUT / "report.html").read_text(encoding="utf-8")
        if name in ("refit", "keyframes"):
            run("apply", OUT / "model.npz", arguments[0], "-o", name, "--write=html")
            pages[f"applied {name}"] = Path(name, "report.html").read_text(encoding="utf-8")

    shown = read_in_a_browser(pages)
    assert shown.keys() == pages.keys()
    for name, (text, markup, overflows) in shown.items():
        lead = re.split("\n(?:Frames|Largest outliers)\n", text)[0]
        assert 0 < lead.index("What was found") < lead.index("Can it be trusted?"), name
        assert (cases[name][1] if name in cases else "nothing is proven") in lead, name
        assert ("proven to be" in text) == (name in ("optimum", "windows")), name
        assert len(lead) < len(text) and "flops" not in text and not overflows, name
        if name in cases:
            assert "<th>flops</th>" in markup and "<polyline" in markup, name
            assert all(warning[1:] in lead for warning in reports[name]["warnings"]), name
    for name in ("refit", "applied refit"):
        assert f"{reports['refit']['refit']['flagged']} cells (" in shown[name][0]
        assert f"The worst is in row {MARKUP}, column h: 1000," in shown[name][0]
    assert "<td>the columns' medians</td>" in shown["refit"][1]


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
