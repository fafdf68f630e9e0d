import json
from pathlib import Path

import numpy as np
import pytest
from harness import run
from PIL import Image

# One hit, two false alarms, three misses, one true negative, and two pixels that do not count.
TRUTH = [255, 0, 50, 255, 255, 255, 0, 85, 170]
FOUND = [255, 255, 1, 0, 0, 0, 0, 255, 255]


def save(name, values, dtype=np.uint8):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Image.fromarray(np.array([values], dtype)).save(name)


def score(*arguments):
    return json.loads(run("score", *arguments, "--json").stdout)


def test_labels_count_by_the_cdnet_rules():
    save("a.png", FOUND)
    save("b.png", TRUTH)
    assert score("a.png", "b.png") == pytest.approx(
        {
            "precision": 1 / 3,
            "recall": 1 / 4,
            "f_measure": 2 / 7,
            "frames": 1,
            "true_positives": 1,
            "false_positives": 2,
            "false_negatives": 3,
            "true_negatives": 1,
        }
    )
    words = run("score", "a.png", "b.png").stdout.split()
    assert words == [
        "precision",
        "0.3333",
        "recall",
        "0.2500",
        "F-measure",
        "0.2857",
        "frames",
        "1",
    ]


def test_truth_is_read_through_its_palette_or_in_16_bits():
    save("a.png", FOUND)
    labels = [170, 255, 85, 0, 50]
    indexed = Image.new("P", (len(TRUTH), 1))
    indexed.putdata([labels.index(label) for label in TRUTH])
    indexed.putpalette([label for label in labels for _ in range(3)])
    indexed.save("b.png")
    save("c.png", [label * 257 for label in TRUTH], np.uint16)
    for truth in ("b.png", "c.png"):
        assert score("a.png", truth)["f_measure"] == pytest.approx(2 / 7)


@pytest.mark.parametrize("folders", [("out", "cd"), ("out/mask", "cd/groundtruth/")])
def test_frames_pair_by_number_within_the_temporal_range(folders):
    for frame in range(1, 7):
        save(f"cd/groundtruth/gt{frame:06}.png", [255] * 8)
        if frame != 3:
            save(f"out/mask/cam2_in{frame}.png", [255] * frame + [0] * (8 - frame))
    Path("cd/temporalROI.txt").write_text("2 5")
    done = run("score", *folders, "--json")
    scores = json.loads(done.stdout)
    assert (scores["frames"], scores["true_positives"]) == (3, 2 + 4 + 5)
    assert "no mask for 1 of the 4 frames" in done.stderr


def test_equal_names_pair_first_and_nothing_found_is_undefined():
    for name in ("left", "a1", "b1"):
        save(f"m/{name}.png", [0] * len(name))
        save(f"t/{name}.png", [0] * len(name))
    scores = score("m", "t")
    assert (scores["frames"], scores["f_measure"]) == (3, None)


@pytest.mark.parametrize(
    ("masks", "truth", "words"),
    [
        ({"1.png": [0, 0]}, [0], "is 2x1, but"),
        ({"1.png": [0]}, [7], "holds the value 7"),
        ({"2.png": [0]}, [0], "no mask in 'm'"),
        ({"a1.png": [0], "b1.png": [0]}, [0], "could be the mask for 'gt1.png'"),
        ({}, [0], "'m'"),
    ],
)
def test_bad_input_is_explained(masks, truth, words):
    for name, values in masks.items():
        save(f"m/{name}", values)
    save("t/gt1.png", truth)
    assert words in run("score", "m", "t", status=1).stderr


def test_a_bad_range_and_wrong_usage_are_explained():
    save("t/1.png", [0])
    Path("t/temporalROI.txt").write_text("12")
    assert "temporalROI.txt" in run("score", "t", "t", status=1).stderr
    assert "MASKS and TRUTH" in run("score", "t", status=2).stderr
