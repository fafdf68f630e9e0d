import os
from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    as_read,
    assert_same,
    decompose,
    file_names,
    needs_module,
    random_frames,
    read_pictures,
    read_report,
    refusal,
    save_pictures,
)
from PIL import Image, ImageOps

tifffile = pytest.importorskip("tifffile")
pytestmark = needs_module("libtiff")

GREY = random_frames((5, 19, 21), np.uint16)
COLOUR = random_frames((5, 19, 21, 3), np.uint16)


@pytest.mark.parametrize("dtype", ["u1", ">u2", "u4", "i1", ">i2", "i4", "f2", ">f4", "f8"])
def test_every_sample_type(dtype):
    signed = np.dtype(dtype).kind != "u"
    frames = (GREY / 257 - 128 * signed).astype(dtype)
    tifffile.imwrite("a.tif", frames, byteorder=">" if ">" in dtype else "<")
    assert_same(as_read("a.tif"), frames)
    assert read_report()["nonneg"] != signed


@pytest.mark.parametrize(
    "options",
    [
        {"bigtiff": True, "rowsperstrip": 4},
        {"tile": (16, 16)},
        {"compression": "zlib", "predictor": True},
        {"imagej": True, "byteorder": ">"},
        {"imagej": True, "byteorder": ">", "truncate": True},
        {"ome": True},
    ],
    ids=str,
)
def test_every_storage(options):
    for frames in (GREY, (COLOUR >> 8).astype("u1") if "imagej" in options else COLOUR):
        tifffile.imwrite("a.TIFF", frames, **options)
        assert_same(as_read("a.TIFF", "--frames=2:"), frames[1:])
        assert not any("a.TIFF" in warning for warning in read_report()["warnings"])


def test_planes_and_alpha():
    planes = np.moveaxis(COLOUR, 3, 1)
    tifffile.imwrite("a.tif", planes, photometric="rgb", planarconfig="separate")
    assert_same(as_read("a.tif"), COLOUR)
    tifffile.imwrite("a.tif", np.concatenate([COLOUR, GREY[..., None]], 3), photometric="rgb")
    assert_same(as_read("a.tif"), COLOUR)
    tifffile.imwrite("a.tif", COLOUR[..., :2], planarconfig="contig", extrasamples=[0])
    assert_same(as_read("a.tif"), np.moveaxis(COLOUR[..., :2], 3, 1).reshape(-1, *GREY.shape[1:]))
    assert "2 channels in each of 5 pages" in read_report()["warnings"][0]


@pytest.mark.parametrize(
    ("mode", "compression"), [("P", "tiff_lzw"), ("1", "group4"), ("CMYK", None), ("YCbCr", "jpeg")]
)
def test_colour_models_read_as_in_pillow(mode, compression):
    picture = Image.fromarray(random_frames((16, 19, 3))).convert(mode)
    picture.save("a.tif", compression=compression)
    expected = Image.open("a.tif").convert("L" if mode == "1" else "RGB")
    assert_same(as_read("a.tif")[0], np.asarray(expected), 2.01 if compression == "jpeg" else 1e-6)


@pytest.mark.parametrize("mode", ["RGB", "P"])
@pytest.mark.parametrize("orientation", [3, 6, 7])
def test_the_orientation_tag(mode, orientation):
    picture = Image.fromarray(random_frames((4, 7, 3))).convert(mode)
    picture.save("a.tif", tiffinfo={0x0112: orientation})
    picture.getexif()[0x0112] = orientation
    assert_same(as_read("a.tif")[0], np.asarray(ImageOps.exif_transpose(picture).convert("RGB")))


def test_white_as_zero_is_inverted_but_imagej_keeps_its_measurements():
    tifffile.imwrite("a.tif", GREY, photometric="miniswhite")
    assert_same(as_read("a.tif"), 65535 - GREY)
    levels = random_frames((5, 6, 7))
    tifffile.imwrite("a.tif", levels, imagej=True, colormap=random_frames((3, 256), np.uint16))
    assert_same(as_read("a.tif"), levels)


def test_16_bits_come_out_as_16_bits():
    still = np.stack([GREY[0]] * 6)
    tifffile.imwrite("a.tif", still)
    decompose("a.tif", "--noise=0", "--tol=1e-7")
    assert file_names(OUT / "background")[0] == "000001.png"
    assert_same(read_pictures(OUT / "background"), still, 1)


def test_a_folder_of_stacks_previews_and_single_images():
    save_pictures(GREY[:1], "in/a.png")
    tifffile.imwrite("in/part10.tif", GREY[4])
    with tifffile.TiffWriter("in/part2.tif") as file:
        for frame in GREY[1:4]:
            file.write(frame)
            file.write(frame[::4, ::4], subfiletype=1)
    assert_same(as_read("in"), GREY)
    decompose("in", "--frames=::2")
    assert file_names(OUT / "mask") == ["a.png", "part10.png", "part2_000002.png"]


@pytest.mark.parametrize("kind", ["imagej", "ome"])
def test_a_hyperstack_gets_a_warning(kind):
    stack = np.stack([GREY, GREY // 2], 1)
    tifffile.imwrite("a.tif", stack, metadata={"axes": "TCYX"}, **{kind: True})
    assert_same(as_read("a.tif", "--frames=2::2"), GREY // 2)
    assert "2 channel(s)" in read_report()["warnings"][0]


@pytest.mark.parametrize("options", [{"compression": "zlib"}, {"imagej": True, "truncate": True}])
def test_a_cut_off_stack_says_how_much_was_read(options):
    tifffile.imwrite("a.tif", GREY, **options)
    os.truncate("a.tif", Path("a.tif").stat().st_size * 7 // 10)
    assert_same(as_read("a.tif"), GREY[:3])
    assert "its first 3 pages" in read_report()["warnings"][0]


def test_files_that_cannot_be_used():
    Path("a.tif").write_text("not a picture")
    assert "TIFF file 'a.tif'" in refusal("a.tif")
    tifffile.imwrite("a.tif", GREY[0])
    tifffile.imwrite("a.tif", GREY[0, :5], append=True)
    assert "page 2 of 'a.tif' is 21x5" in refusal("a.tif")
    with tifffile.TiffFile("a.tif", mode="r+b") as file:
        file.pages[0].tags["ImageWidth"].overwrite(1 << 30)
    assert "claims" in refusal("a.tif", capped=True)
