"""Follows each tutorial as a reader would, and holds what it promises against the drawn truth."""

import csv
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import PROGRAM, ROOT, f_measure, needs_ffmpeg, needs_module, read_pictures, run
from scipy import ndimage

NUMBER = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]\d+)?")
RUNNERS = {"sh": ["bash", "-e", "-c"], "python": [sys.executable, "-c"]}


@pytest.fixture(autouse=True)
def beside_the_data(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("data").symlink_to(ROOT / "data")
    for program in (sys.executable, PROGRAM):
        monkeypatch.setenv("PATH", str(Path(program).parent), prepend=os.pathsep)


def is_close(shown, printed):
    """Within 3%, or one unit of the last decimal that is shown."""
    decimals = len(shown.partition(".")[2])
    return float(printed) == pytest.approx(float(shown), 0.03, 1.01 / 10**decimals * (decimals > 0))


def is_same_line(shown, printed):
    if NUMBER.sub("#", shown) != NUMBER.sub("#", printed):
        return False
    # The number of iterations and the gap depend on the machine.
    return shown.startswith("status") or all(
        map(is_close, NUMBER.findall(shown), NUMBER.findall(printed))
    )


def follow(name):
    """Runs the page's sh and python blocks. A text block shows lines that the one before printed.

    Returns a function that gives the number which stands for # in a phrase of the page.
    """
    page = (ROOT / "docs" / f"tutorial-{name}.md").read_text()
    printed = ""
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        if language == "text":
            lines = iter(printed.splitlines())
            for shown in block.replace("...\n", "").splitlines():
                assert any(is_same_line(shown, line) for line in lines), f"{shown}\n{printed}"
        else:
            done = subprocess.run(
                [*RUNNERS[language], block], capture_output=True, text=True, timeout=600
            )
            printed = done.stderr + done.stdout
            assert done.returncode == 0 and "warning" not in printed, printed

    def promised(phrase):
        pattern = f"({NUMBER.pattern})".join(map(re.escape, phrase.split("#")))
        (number,) = re.findall(pattern, " ".join(page.split()))
        return float(number)

    return promised


def read_objects(folder):
    return np.genfromtxt(f"{folder}/objects.csv", delimiter=",", names=True)


@needs_ffmpeg()
def test_video():
    promised = follow("video")
    truth = read_pictures("data/street/truth") > 0
    masks = read_pictures("out-video/split/mask") > 0
    assert 100 * masks[truth].mean() > promised("cover over #%")
    assert 100 * truth[masks].mean() == pytest.approx(promised("about #% of the marked"), abs=2)
    rim = ndimage.binary_dilation(truth, np.ones((1, 5, 5)))
    assert rim[masks & ~truth].mean() > 0.5

    objects = read_objects("out-video/objects")
    assert len(set(objects["id"])) == promised("objects instead of #.")
    for found in objects:
        left, top, width, height = (int(found[key]) for key in ("left", "top", "width", "height"))
        assert truth[int(found["frame"]) - 1, top : top + height, left : left + width].any()
    run("decompose", "out-video/street.mp4", "-o", "specks", "--write=objects")
    assert len(set(read_objects("specks")["id"])) > promised("more than # objects")

    unseen = read_pictures("out-video/second/mask") > 0
    assert f_measure(unseen, truth[30:]) > promised("an F-measure above #,")


@needs_module("libtiff")
def test_microscopy():
    promised = follow("microscopy")
    places = np.load("out-cell/true_places.npy")
    x, y = np.rint(places).astype(int).T
    covered = read_pictures("out-cell/split/mask")[np.arange(len(places)), y, x] > 0
    assert 100 * covered.mean() == pytest.approx(promised("about #% of the time"), abs=1.5)

    objects = read_objects("out-cell/objects")
    offsets = places[objects["frame"].astype(int) - 1] - np.c_[objects["x"], objects["y"]][:, None]
    distances = np.linalg.norm(offsets, axis=2).min(axis=1)
    assert np.median(distances) < promised("within # pixels")
    assert 1 < len(set(objects["id"])) / places.shape[1] < 2  # "a few more ids than vesicles"

    pictures = read_pictures("out-cell/split/background")
    assert np.abs(np.load("out-cell/arrays/low_rank.npy") - pictures).max() <= 1


def read_cells(name):
    return np.genfromtxt(f"out-greenhouse/{name}.csv", delimiter=",", skip_header=1)[:, 1:]


def read_scores(month):
    """The score of each cell that outliers.csv lists, and 0 for the others."""
    with Path(f"out-greenhouse/{month}.csv").open() as file:
        names = next(csv.reader(file))[1:]
    scores = np.zeros_like(read_cells(month))
    with Path(f"out-greenhouse/{month}/outliers.csv").open() as file:
        for cell in csv.DictReader(file):
            scores[int(cell["row"]) - 1, names.index(cell["column"])] = float(cell["score"])
    return scores


def test_table():
    promised = follow("table")
    given, filled, scores = read_cells("june"), read_cells("june/filled"), read_scores("june")
    faults, later_faults = np.split(read_cells("true_faults") > 0, [len(given)])
    gaps, flagged = np.isnan(given), scores != 0
    assert gaps.sum() == promised("has # empty cells")
    assert faults.sum() == promised("and # wrong ones") == promised("All # wrong cells")
    assert flagged[faults].all()
    assert flagged[~faults].sum() == pytest.approx(promised("about # sound ones"), abs=2)
    assert np.abs(scores[~faults]).max() < promised("between -5 and #:")

    assert np.array_equal(filled != given, gaps | flagged) and np.isfinite(filled).all()
    away = np.s_[360:408, 1]
    errors = np.abs(filled[away] - read_cells("true_values")[away])
    assert gaps[away].all() and errors.mean() < promised("within # degrees")

    assert later_faults.sum() == promised("lists all # wrong cells")
    assert read_scores("july")[later_faults].all()
