"""objects.csv, events.csv, --min-area and the page's timeline."""

import json
import re

import numpy as np
from harness import OUT, decompose, planted, read_pictures, read_records, refusal, run


def save_visits(count=90):
    """A square crosses in frames 11 to 30; another, and a speck of 5x5, in 61 to 70 (from 1)."""
    rng = np.random.default_rng(5)
    frames = rng.uniform(40, 140, (48, 80)) + rng.normal(0, 1, (count, 48, 80))
    for k in range(20):
        frames[10 + k, 8:18, 3 * k :][:, :10] = 240
    for k in range(10):
        frames[60 + k, 30:38, 60 - 5 * k :][:, :8] = 240
        frames[60 + k, 4:9, 5 * k + 4 :][:, :5] = 240
    np.save("in.npy", np.rint(frames).astype(np.uint8))


def table(name):
    return [{key: float(cell) for key, cell in row.items()} for row in read_records(name)]


def test_records_follow_the_drawn_objects():
    save_visits()
    report = decompose("in.npy", "--write=objects", "--fps=10")
    assert report["objects"] == {"ids": 3, "events": 2, "fps": 10}
    first = [row for row in table("objects.csv") if row["id"] == 1]
    assert [row["frame"] for row in first] == list(range(11, 31))
    box = {"left": 15, "top": 8, "width": 10, "height": 10, "area": 100, "x": 19.5, "y": 12.5}
    assert first[5] == {"frame": 16, "time": 1.5, "id": 1, **box}
    spans = [list(row.values())[:6] for row in table("events.csv")]
    assert spans == [[1, 11, 30, 1, 3, 1], [2, 61, 70, 6, 7, 2]]


def test_frames_and_times_are_those_of_the_source():
    save_visits()
    decompose("in.npy", "--write=objects", "--frames=5:90:2", "--fps=5")
    event = table("events.csv")[0]
    assert (event["first_frame"], event["last_frame"], event["start_time"]) == (11, 29, 1)


def test_min_area_clears_masks_and_records_in_apply_too():
    save_visits()
    decompose("in.npy", "--write=model,mask")
    assert read_pictures(OUT / "mask")[60:70, :12].any()
    (OUT / "model.npz").rename("model.npz")
    flags = ["--write=objects,mask", "--min-area=40", "--force"]
    run("apply", "model.npz", "in.npy", "-o", OUT, *flags)
    assert not read_pictures(OUT / "mask")[60:70, :12].any()
    assert {row["id"] for row in table("objects.csv")} == {1, 2}


def test_the_timeline_of_a_long_clip_keeps_brief_events():
    save_visits(2100)
    decompose("in.npy", "--write=html")
    page = (OUT / "report.html").read_text()
    data = json.loads(re.search(r'type="application/json">(.*?)</script>', page)[1])
    assert data["frames_a_bar"] == 4 and len(data["activity"]) == 525
    assert list(np.flatnonzero(data["activity"])) == [*range(2, 8), *range(15, 18)]
    assert abs(max(data["activity"]) - 100 / (48 * 80)) < 1e-3
    assert int(data["frames"][1][0]) == 1 + data["frames_a_picture"]


def test_a_matrix_has_no_objects():
    planted()
    assert "needs frames" in refusal("m.npy", "--write=objects", status=2)
    assert "--min-area needs frames" in refusal("m.npy", "--min-area=3", status=2)


def test_empty_masks_far_above_the_noise_get_a_warning():
    rng = np.random.default_rng(6)
    frames = rng.uniform(40, 200, (48, 80)) + rng.normal(0, 1, (40, 48, 80))
    np.save("empty.npy", frames)
    for k in range(40):
        frames[k, 16 * (k % 3) :, 3 * k // 2 :][:14, :14] = 250
    np.save("in.npy", frames)
    (warning,) = decompose("in.npy", "--write=mask", "--sensitivity=0.005")["warnings"]
    assert "nothing is marked in 40 of 40" in warning and "raise --sensitivity" in warning
    assert decompose("empty.npy", "--write=mask", "--sensitivity=0.005")["warnings"] == []
    assert decompose("in.npy", "--write=mask", "--min-area=999")["warnings"] == []
