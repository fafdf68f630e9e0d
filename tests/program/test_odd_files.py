"""Files as instruments and other programs write them are read right, or with a word."""

import io
import os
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
    has_module,
    is_sanitized,
    needs_ffmpeg,
    needs_module,
    random_frames,
    read_report,
    refusal,
    run,
    save_pictures,
)
from PIL import Image

CLIP = "-f lavfi -i testsrc=s=64x48:r=10:d=2"


def ffmpeg(words, data=b""):
    subprocess.run(["ffmpeg", "-v", "error", "-y", *words.split()], input=data, check=True)


def warnings_for(*arguments):
    return " ".join(decompose(*arguments, "--write=mask", "--align=off")["warnings"])


def pixel_formats():
    """One of each family; with RANKSPLIT_ALL_FORMATS set, all that FFmpeg can write."""
    some = "gray12le rgba64be yuv420p10le yuvj422p yuv444p16be nv12 gbrp14le rgb565le"
    if not os.environ.get("RANKSPLIT_ALL_FORMATS"):
        return some.split()
    listed = subprocess.check_output(["ffmpeg", "-v", "error", "-pix_fmts"], text=True)
    rows = [line.split() for line in listed.split("-----")[1].splitlines() if line]
    return [row[1] for row in rows if row[0].startswith("IO") and "f32" not in row[1]]


@needs_ffmpeg()
@pytest.mark.parametrize("name", pixel_formats())
def test_no_pixel_format_loses_depth_or_range(name):
    """A ramp keeps its ends, and as many levels as FFmpeg's own conversion to 16 bits finds."""
    ramp = np.linspace(0, 65535, 2048).astype("<u2")
    source = "-f rawvideo -pix_fmt rgb48le -s 2048x4 -i -"
    ffmpeg(f"{source} -pix_fmt {name} -c:v rawvideo in.nut", np.tile(ramp.repeat(3), 8).tobytes())
    probe = "ffprobe -v quiet -show_entries stream=pix_fmt -of csv=p=0 in.nut"
    stored = subprocess.run(probe.split(), capture_output=True, text=True).stdout.strip()
    if stored != name.replace("yuvj", "yuv") and stored != name:
        pytest.skip("this FFmpeg does not store that format")
    ffmpeg("-i in.nut -pix_fmt rgb48le -f rawvideo back.raw")
    theirs = np.fromfile("back.raw", "<u2").reshape(2, 4, 2048, 3)[0, 0, :, 1] / 65535
    if np.abs(theirs.reshape(32, -1).mean(axis=1) - np.linspace(0, 1, 32)).max() > 0.3:
        pytest.skip("this FFmpeg does not write that format right")
    for flags in ([], ["--gray"]):
        ours = np.rint(np.atleast_3d(as_read("in.nut", *flags)[0])[0].mean(axis=1))
        top = 255 if ours.max() <= 255 else 65535
        for end in (slice(64), slice(-64, None)):
            true = ramp[end].mean() / 65535
            assert abs(ours[end].mean() / top - true) < abs(theirs[end].mean() - true) + 0.02
        assert top > 255 or len(np.unique(np.rint(theirs * 1023))) < 600


@needs_ffmpeg()
@pytest.mark.parametrize("flags", [[], ["--gray"]])
def test_ten_bits_of_full_range_keep_their_ends(flags):
    luma = np.linspace(0, 1023, 128).round().astype("<u2")
    frame = np.tile(luma, 8).tobytes() + np.full(512, 512, "<u2").tobytes()
    tags = "-color_range pc"
    ffmpeg(
        f"-f rawvideo -pix_fmt yuv420p10le {tags} -s 128x8 -i - -c:v ffv1 {tags} in.mkv", frame * 2
    )
    assert_same(np.atleast_3d(as_read("in.mkv", *flags)[0])[0, :, 0] / 65535, luma / 1023, 0.005)
    ffmpeg("-f rawvideo -pix_fmt yuv420p10le -s 128x8 -i - -c:v ffv1 untagged.mkv", frame * 2)
    assert "is clipped" in warnings_for("untagged.mkv", *flags)


@needs_ffmpeg()
def test_floats_and_16_bit_bayer_are_kept():
    values = np.linspace(-3, 900, 96, dtype="<f4").reshape(8, 12)
    Path("in.pfm").write_bytes(b"Pf\n12 8\n-1.0\n" + values.tobytes())
    assert_same(np.sort(as_read("in.pfm"), axis=None), values.ravel(), 1e-4)
    levels = np.full((2, 16, 16), 1000, "<u2") + np.array([0, 1], "<u2")[:, None, None]
    ffmpeg("-f rawvideo -pix_fmt bayer_rggb16le -s 16x16 -i - -c copy in.nut", levels.tobytes())
    assert_same(as_read("in.nut"), levels, 0.01)


@needs_ffmpeg()
@pytest.mark.parametrize(
    "options, words",
    [
        ("-vf setfield=tff -flags +ildct+ilme -c:v mpeg2video", "interlaced"),
        ("-vf setparams=color_trc=smpte2084 -c:v ffv1 -pix_fmt yuv420p10le", "HDR"),
        (f"{CLIP} -map 0 -map 1 -c:v ffv1", "2 video tracks"),
    ],
)
def test_what_is_unusual_in_a_video_gets_a_word(options, words):
    ffmpeg(f"{CLIP} {options} in.mkv")
    assert words in warnings_for("in.mkv")


@needs_ffmpeg()
def test_whole_videos_are_not_called_cut_off():
    ffmpeg(f"{CLIP} -vf select='lt(n,5)+gt(n,14)' -c:v mpeg4 gaps.avi")
    ffmpeg(f"{CLIP} -pix_fmt yuv420p -g 5 trimmed.mp4")
    data = bytearray(Path("trimmed.mp4").read_bytes())
    duration = data.index(b"elst") + 12
    data[duration : duration + 4] = (700).to_bytes(4, "big")
    Path("trimmed.mp4").write_bytes(data)
    assert "cut off" not in warnings_for("gaps.avi") + warnings_for("trimmed.mp4")


@needs_ffmpeg()
def test_an_mp4_in_a_pipe_is_read_or_gets_the_real_cause():
    source = "-f lavfi -i testsrc2=s=320x240:r=25:d=4 -c:v mpeg4 -q:v 2"
    ffmpeg(f"{source} last.mp4 -c:v mpeg4 -q:v 2 -movflags faststart first.mp4")
    arguments = ["decompose", "-", "-o", OUT, "--frames=1:5", "--write=mask"]
    with subprocess.Popen(["cat", "last.mp4"], stdout=subprocess.PIPE) as source:
        assert "index comes last" in run(*arguments, stdin=source.stdout, status=1).stderr
    with subprocess.Popen(["cat", "first.mp4"], stdout=subprocess.PIPE) as source:
        run(*arguments, stdin=source.stdout)


@needs_ffmpeg()
def test_several_videos_are_joined_in_order():
    frames = random_frames((12, 8, 10))
    Path("takes").mkdir()
    for number, part in zip((9, 10, 11), np.split(frames, 3), strict=True):
        ffmpeg(
            f"-f rawvideo -pix_fmt gray -s 10x8 -i - -c:v ffv1 takes/{number}.avi", part.tobytes()
        )
    assert_same(as_read("takes/10.avi", "takes/9.avi"), frames[:8])
    assert_same(as_read("takes", "--frames=3::2"), frames[2::2])
    assert decompose("takes/*.avi")["cols"] == 12
    ffmpeg(f"{CLIP} -c:v ffv1 takes/12.avi")
    assert "'takes/12.avi' differ in size" in refusal("takes")


@needs_ffmpeg()
@pytest.mark.parametrize("flags, aspect", [([], "2:1"), (["--resize=128x48"], "1:1")])
def test_the_video_keeps_the_shape_of_the_pixels(flags, aspect):
    ffmpeg(f"{CLIP} -vf setsar=2 -c:v ffv1 in.mkv")
    decompose("in.mkv", "--write=video", *flags)
    probe = "ffprobe -v error -show_entries stream=sample_aspect_ratio -of csv=p=0 out/video.mp4"
    assert subprocess.check_output(probe.split(), text=True).strip() == aspect


@needs_ffmpeg()
@pytest.mark.skipif(is_sanitized() or not Path("/usr/bin/time").exists(), reason="cannot measure")
def test_the_memory_limit_counts_the_decoders_pictures():
    coding = "-c:v libx264 -preset ultrafast -refs 16 -pix_fmt yuv444p"
    ffmpeg(f"-f lavfi -i testsrc2=s=1280x720:r=10:d=2.4 {coding} in.mkv")
    flags = ["in.mkv", "--gray", "--resize=64x36", "--write=mask", "--threads=2", "--quiet"]
    need = float(refusal(*flags, "--memory-limit=1M").split("needs ")[1].split()[0]) + 1
    command = [PROGRAM, "decompose", *flags, "-o", OUT, f"--memory-limit={need:.0f}M"]
    done = subprocess.run(["/usr/bin/time", "-f%M", *command], capture_output=True, check=True)
    assert need / 2.5 < int(done.stderr.split()[-1]) / 1024 < need


def as_jpeg(**options):
    picture = Image.fromarray(random_frames((6, 8, 3))).resize((64, 48))
    data = io.BytesIO()
    picture.convert(options.pop("mode", "RGB")).save(data, "JPEG", **options)
    return data.getvalue()


def test_jpeg_frames_without_huffman_tables_and_of_other_kinds():
    bare = as_jpeg()
    while (at := bare.find(b"\xff\xc4")) >= 0:
        bare = bare[:at] + bare[at + 2 + int.from_bytes(bare[at + 2 : at + 4], "big") :]
    files = [as_jpeg(optimize=True), bare, as_jpeg(progressive=True), as_jpeg(mode="CMYK")]
    Path("in").mkdir()
    for number, data in enumerate(files):
        Path(f"in/{number}.jpg").write_bytes(data)
    files[1] = as_jpeg()
    expected = np.stack([Image.open(io.BytesIO(data)).convert("RGB") for data in files])
    assert_same(as_read("in"), expected, 2)


def test_a_damaged_jpeg_gets_a_word():
    whole = as_jpeg()
    Path("in").mkdir()
    Path("in/1.jpg").write_bytes(whole)
    Path("in/2.jpg").write_bytes(whole[:-300] + whole[-100:])
    assert "'in/2.jpg' is damaged" in warnings_for("in")
    Path("in/2.jpg").write_bytes(whole[:-300])
    assert "cut off" in refusal("in")


@pytest.mark.parametrize(
    "numbers, is_doubtful",
    [
        (["0.0", "0.25", "0.5", "0.75", "1", "1.05", "1.1", "10.0"], False),
        (["1.8", "1.9", "1.10", "1.11", "2.1"], False),
        (["2024.1.9", "2024.1.15", "2024.2.1"], False),
        (["1.5", "1.10", "1.15"], True),
    ],
)
def test_names_with_a_point_are_in_order(numbers, is_doubtful):
    frames = random_frames((len(numbers), 4, 5))
    for number, frame in zip(numbers, frames, strict=True):
        save_pictures([frame], f"in/t_{number}.png")
    assert_same(as_read("in"), frames)
    assert ("decimals" in " ".join(read_report()["warnings"])) == is_doubtful


@pytest.fixture
def tifffile():
    if not has_module("libtiff"):
        pytest.skip("needs a build with libtiff")
    return pytest.importorskip("tifffile")


STACK = random_frames((10, 32, 32), np.uint16)


def test_every_page_of_a_whole_stack_is_read(tifffile):
    grey = {"photometric": "minisblack"}
    tifffile.imwrite("truncated.tif", STACK, truncate=True)
    tifffile.imwrite("zeiss.lsm", STACK)
    tifffile.imwrite("scanner.gel", STACK)
    tifffile.imwrite("planes.tif", STACK, planarconfig="separate", **grey)
    tifffile.imwrite("bands.tif", np.moveaxis(STACK, 0, 2), planarconfig="contig", **grey)
    planes = (33629, 5, 10, [1] * 20, False)  # MetaMorph's, of which there is one for each plane
    tifffile.imwrite("meta.stk", STACK, truncate=True, extratags=[planes])
    Path("meta.stk").write_bytes(Path("meta.stk").read_bytes().replace(b'"shape"', b'"other"'))
    for name in (
        "truncated.tif",
        "zeiss.lsm",
        "scanner.gel",
        "planes.tif",
        "bands.tif",
        "meta.stk",
    ):
        assert_same(as_read(name), STACK)
        assert name not in " ".join(read_report()["warnings"])


def test_an_empty_tile_holds_no_data(tifffile):
    for tags, missing in [([], 0), ([(42113, "s", 0, "65535", False)], 256)]:
        tiles = (None if k == 19 else STACK[k // 2, :16, :16] // 2 for k in range(20))
        layout = {"shape": (10, 16, 32), "dtype": "u2", "tile": (16, 16)}
        tifffile.imwrite("in.tif", tiles, extratags=tags, **layout)
        report = decompose("in.tif", "--write=mask")
        assert (report["cols"], report["missing"]) == (10, missing)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"imagej": True, "metadata": {"axes": "TCYX"}},
        {"ome": True, "metadata": {"axes": "TZYX"}},
    ],
)
def test_a_stack_with_more_axes_gets_a_warning(tifffile, options):
    tifffile.imwrite("in.tif", STACK.reshape(5, 2, 32, 32), **options)
    assert "one sequence" in warnings_for("in.tif")


@pytest.mark.parametrize("dtype, value", [("f4", -9999.9), ("f4", -np.inf), ("i2", -1), ("u1", 0)])
def test_no_data_is_missing_in_every_input(tifffile, dtype, value):
    frames = (STACK[:, :8, :8] % 100 + 1).astype(dtype)
    frames[2:5, :4, :2] = value
    tifffile.imwrite("tagged.tif", frames, extratags=[(42113, "s", 0, str(value), False)])
    tifffile.imwrite("plain.tif", frames)
    np.save("frames.npy", frames)
    np.save("matrix.npy", frames.reshape(10, -1))
    assert decompose("tagged.tif")["missing"] == 24
    assert decompose("tagged.tif", "--resize=4x4", "--solve=all")["missing"] == 6
    for name in ("plain.tif", "frames.npy", "matrix.npy"):
        assert decompose(name, f"--missing=777,{value}")["missing"] == 24
    assert "only a table has words" in refusal("frames.npy", "--missing=n.d.")


@needs_module("matio")
@pytest.mark.parametrize("class_name", [np.bytes_("double"), np.bytes_("double  "), "double", None])
def test_matlab_7_3_files_open_whoever_wrote_them(class_name):
    h5py = pytest.importorskip("h5py")
    matrix = np.random.default_rng(0).normal(size=(20, 6))
    with h5py.File("in.mat", "w", userblock_size=512) as file:
        array = file.create_dataset("x", data=matrix.T.astype(">f8"), compression="gzip")
        if class_name is not None:
            array.attrs["MATLAB_class"] = class_name
        file.create_dataset("title", data=np.ones((9, 1), "u2")).attrs["MATLAB_class"] = "char"
    with Path("in.mat").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    with h5py.File("in.mat", "r+"):  # its lock must not keep a reader out
        assert_same(as_read("in.mat"), matrix)


def test_the_advice_for_a_complex_array_loses_nothing():
    array = np.exp(1j * np.outer(np.arange(9), np.arange(4)))
    np.save("in.npy", array)
    advice = refusal("in.npy").split("with ")[-1]
    converted = eval(advice, {"numpy": np, "array": array})
    assert np.array_equal(converted[:, :4] + 1j * converted[:, 4:], array)
