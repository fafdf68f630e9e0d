"""Single images as cameras and old programs write them."""

import os
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from harness import as_read, assert_same, random_frames, refusal, save_pictures
from PIL import Image, ImageOps


@pytest.mark.parametrize("byte_order", "<>")
def test_every_exif_orientation(byte_order):
    stored = Image.fromarray(random_frames((16, 16)))
    expected = []
    for orientation in range(1, 9):
        exif = Image.Exif()
        exif.endian = byte_order
        exif[0x010F], exif[0x0112] = "maker", orientation
        stored.save(f"{orientation}.jpg", exif=exif)
        expected.append(ImageOps.exif_transpose(Image.open(f"{orientation}.jpg")))
    assert_same(as_read("*.jpg"), np.stack(expected), 1.01)


@pytest.mark.parametrize("gap", [2, 1024])
@pytest.mark.parametrize("mode", ["RGB", "P", "L"])
def test_a_bmp_with_a_gap_before_its_pixels(gap, mode):
    picture = Image.fromarray(random_frames((5, 7, 3))).convert(mode)
    picture.save("plain.bmp")
    plain = Path("plain.bmp").read_bytes()
    (start,) = struct.unpack_from("<I", plain, 10)
    head = plain[:10] + struct.pack("<I", start + gap) + plain[14:start]
    Path("gap.bmp").write_bytes(head + b"\xcd" * gap + plain[start:])
    expected = np.asarray(picture.convert("L" if mode == "L" else "RGB"))
    assert_same(as_read("*.bmp"), np.stack([expected] * 2))


def test_pgm_and_ppm_as_bytes_and_as_text():
    Path("1.pgm").write_bytes(b"P5\n2 1\n65535\n\x01\x02\x00\x0a")
    Path("2.pgm").write_text("P2\n# note\n2 1\n1023\n0\n1023")
    assert_same(as_read("*.pgm"), np.array([[[258, 10]], [[0, 1023]]]))
    Path("1.ppm").write_text("P3 1 1 255 7 8 9\n")
    assert_same(as_read("1.ppm"), np.array([[[[7, 8, 9]]]]))


@pytest.mark.parametrize("ending", ["png", "jpg", "bmp", "tga", "ppm"])
def test_a_cut_off_image_is_never_padded(ending):
    save_pictures(random_frames((1, 60, 64, 3)), "in/{}." + ending)
    path = Path(f"in/1.{ending}")
    os.truncate(path, path.stat().st_size - 100)
    message = refusal("in")
    assert f"'{path}'" in message and "cut off" in message


def test_a_flipped_bit_in_a_png_is_noticed():
    Image.fromarray(random_frames((20, 20))).save("a.png", compress_level=0)
    content = bytearray(Path("a.png").read_bytes())
    content[100] ^= 1
    Path("a.png").write_bytes(content)
    assert "checksum" in refusal("a.png")


def claim_size(ending, side):
    Image.new("RGB", (8, 8)).save(f"a.{ending}")
    content = bytearray(Path(f"a.{ending}").read_bytes())
    if ending == "png":
        struct.pack_into(">II", content, 16, side, side)
        struct.pack_into(">I", content, 29, zlib.crc32(content[12:29]))
    elif ending == "jpg":
        struct.pack_into(">HH", content, content.index(b"\xff\xc0") + 5, side, side)
    elif ending == "bmp":
        struct.pack_into("<II", content, 18, side, side)
    else:
        content = content.replace(b"8 8", b"%d %d" % (side, side))
    Path(f"a.{ending}").write_bytes(content)


@pytest.mark.parametrize("ending", ["png", "jpg", "bmp", "ppm"])
@pytest.mark.parametrize("side", [16000, 60000])
def test_a_header_that_claims_too_much(ending, side):
    claim_size(ending, side)
    message = refusal(f"a.{ending}", capped=True)
    assert f"'a.{ending}'" in message and ("claims" in message or "needs" in message)
