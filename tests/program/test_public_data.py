"""Default settings on real data, from the folder that RANKSPLIT_TEST_DATA names."""

import csv
import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import OUT, as_read, assert_same, decompose, needs_module, read_pictures, run
from PIL import Image, ImageOps

FOLDER = os.environ.get("RANKSPLIT_TEST_DATA")
DATA = Path(FOLDER or "").resolve()
pytestmark = pytest.mark.skipif(not FOLDER, reason="RANKSPLIT_TEST_DATA is not set")
needs_imagemagick = pytest.mark.skipif(not shutil.which("convert"), reason="needs ImageMagick")


@pytest.mark.parametrize("name", ["demo.avi", "escalator.avi", "shop.avi"])
def test_clips_converge(name):
    report = decompose(DATA / "video" / name, "--write", "mask")
    assert report["status"] == "converged" and report["gap"] <= 1e-3
    assert 1 <= report["rank"] < report["cols"]


@pytest.mark.parametrize(
    ("sequence", "least"),
    [
        ("sbi/Board", 0.95),
        ("sbi/CaVignal", 0.95),
        ("sbi/Foliage", 0.92),
        ("sbi/HighwayI", 0.88),
        ("sbi/Toscana", 0.92),
        ("ucsd/bottle", 0.72),
        ("ucsd/peds", 0.72),
        ("ucsd/rain", 0.83),
    ],
)
def test_masks_keep_their_scores(sequence, least):
    decompose(DATA / sequence / "input", "--write", "mask")
    scores = json.loads(run("score", OUT / "mask", DATA / sequence, "--json").stdout)
    assert scores["f_measure"] > least


@pytest.mark.parametrize(("name", "most"), [("CaVignal", 0.003), ("Toscana", 0.02)])
def test_backgrounds_have_no_ghosts(name, most):
    decompose(DATA / "sbi" / name / "input", "--write", "background")
    reference = Image.open(DATA / "sbi" / name / "background-from-masks.png").convert("RGB")
    misfits = (read_pictures(OUT / "background") - np.asarray(reference, float)).mean(axis=-1)
    assert np.mean(np.abs(misfits) > 20) < most


def test_faces_come_out_lit_as_they_were():
    decompose(DATA / "faces" / "yaleB01", "--write", "background")
    faces = np.stack([Image.open(path) for path in sorted(DATA.glob("faces/yaleB01/*.pgm"))])
    assert np.abs(read_pictures(OUT / "background") - faces.astype(float)).mean() < 7


def test_faces_converge_without_negative_light():
    report = decompose(DATA / "faces" / "yaleB01", "--write", "low_rank")
    assert (report["status"], report["cols"], report["nonneg"]) == ("converged", 64, True)
    assert np.load(OUT / "low_rank.npy").min() >= 0


@needs_imagemagick
def test_the_png_suite_reads_as_in_imagemagick():
    groups = {}
    for path in sorted((DATA / "formats" / "pngsuite").glob("*.png")):
        header = path.read_bytes()[16:25]  # width, height, depth
        groups.setdefault((header[:8], header[8] == 16), []).append(path)
    assert sum(map(len, groups.values())) == 161
    for (_, deep), paths in groups.items():
        Path("in").mkdir()
        for number, path in enumerate(paths):
            Path(f"in/{number}.png").symlink_to(path)
        found = as_read("in")
        as_stored = ["-alpha", "off", "-set", "colorspace", "sRGB"]
        as_words = ["-depth", "16", "-endian", "LSB", "rgb:-"]
        command = ["convert", *paths, *as_stored, *as_words]
        raw = subprocess.run(command, capture_output=True, check=True)
        expected = np.frombuffer(raw.stdout, "<u2").reshape(*found.shape[:3], 3)
        assert_same(
            found, (expected if found.ndim == 4 else expected[..., 0]) / (1 if deep else 257)
        )
        shutil.rmtree("in")


@pytest.mark.parametrize(("pattern", "tolerance"), [("bmp/*.bmp", 1e-6), ("exif/*.jpg", 2)])
def test_images_read_as_in_pillow(pattern, tolerance):
    paths = sorted((DATA / "formats").glob(pattern))
    upright = [ImageOps.exif_transpose(Image.open(path)) for path in paths]
    factor = 20 if tolerance > 1 else 1
    expected = np.stack([picture.reduce(factor) for picture in upright])
    size = f"{expected.shape[2]}x{expected.shape[1]}"
    assert_same(as_read(*paths, "--resize", size), expected, tolerance)


@needs_module("libtiff")
@needs_imagemagick
def test_microscope_stacks_read_as_in_imagemagick():
    paths = sorted((DATA / "formats" / "tiff").glob("*.tif"))
    assert len(paths) == 3
    for path in paths:
        found = as_read(path)
        command = ["convert", path, "-endian", "LSB", "gray:-"]
        raw = subprocess.run(command, capture_output=True, check=True).stdout
        expected = np.frombuffer(raw, "<u2" if len(raw) > found.size else "u1")
        if path.name == "testfile.tif":  # a stray ExtraSamples tag makes it black in ImageMagick
            expected = np.repeat(np.arange(1, 11), 4)
        assert_same(found, expected.reshape(found.shape))


def test_air_quality_keeps_its_labels_and_is_filled_in():
    path = DATA / "tables" / "queens.csv"
    report = decompose(path, "--standardize")
    assert (report["rows"], report["cols"], report["missing"]) == (2443, 26, 3026)
    given, found = (
        list(csv.reader(p.read_text().splitlines())) for p in (path, OUT / "low_rank.csv")
    )
    assert found[0] == given[0] and [row[0] for row in found] == [row[0] for row in given]
    assert np.isfinite(np.array([row[1:] for row in found[1:]], float)).all()
