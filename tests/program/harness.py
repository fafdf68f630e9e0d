"""Runs the program in the current folder, and makes small inputs for it."""

import csv
import functools
import json
import os
import resource
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = str(Path(os.environ.get("RANKSPLIT_PROGRAM", ROOT / "build" / "ranksplit")).resolve())
OUT = Path("out")


def run(*arguments, status=0, **options):
    done = subprocess.run(
        [PROGRAM, *map(str, arguments)],
        capture_output=True,
        text=True,
        errors="replace",
        timeout=600,
        **options,
    )
    assert done.returncode == status, done.stderr
    assert "Sanitizer" not in done.stderr and "runtime error" not in done.stderr, done.stderr
    return done


@functools.cache
def has_module(library):
    return f"this build has no {library}" not in run("info").stdout


def needs_module(library):
    return pytest.mark.skipif(not has_module(library), reason=f"needs a build with {library}")


def needs_ffmpeg():
    return pytest.mark.skipif(
        not shutil.which("ffmpeg") or not has_module("FFmpeg"),
        reason="needs the ffmpeg command and a build with video",
    )


def read_report():
    return json.loads((OUT / "report.json").read_text(encoding="utf-8"))


def read_records(name):
    """The rows of a CSV file among the results, as dictionaries."""
    with (OUT / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def decompose(*arguments, status=0):
    run("decompose", *arguments, "-o", OUT, "--force", status=status)
    return read_report()


@functools.cache
def is_sanitized():
    return b"__asan_init" in Path(PROGRAM).read_bytes()


def cap_memory_and_time():
    resource.setrlimit(resource.RLIMIT_CPU, (3, 3))
    if not is_sanitized():  # the sanitizer reserves terabytes
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))


def refusal(*arguments, command="decompose", status=1, capped=False):
    """The message of a run that must fail and leave nothing behind."""
    before = set(Path().iterdir())
    # The stacks and buffers of many threads would fill the cap.
    few_threads = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    options = {"preexec_fn": cap_memory_and_time, "env": few_threads} if capped else {}
    message = run(command, *arguments, "-o", "refused", status=status, **options).stderr
    assert set(Path().iterdir()) == before
    return message


def read_parts():
    return [np.load(OUT / f"{name}.npy") for name in ("low_rank", "sparse", "noise")]


def as_read(*arguments):
    """The input as the program understood it: L + S + Z."""
    decompose(*arguments, "--write=low_rank,sparse,noise", "--precision=double", "--tol=0.9")
    return sum(read_parts())


def assert_same(actual, expected, tolerance=1e-6):
    assert actual.shape == expected.shape
    assert np.abs(actual.astype(float) - expected).max() <= tolerance


def file_names(folder):
    return sorted(path.name for path in Path(folder).iterdir())


def read_pictures(folder):
    return np.stack([np.asarray(Image.open(Path(folder, name))) for name in file_names(folder)])


def save_pictures(frames, pattern="in/frame{}.png"):
    for number, frame in enumerate(frames, 1):
        path = Path(pattern.format(number))
        path.parent.mkdir(exist_ok=True)
        Image.fromarray(frame).save(path)


def random_frames(shape, dtype=np.uint8):
    return np.random.default_rng(1).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def moving_square(channels=(), noise=2.0):
    """30 frames of 37x29 in changing light: the frames, their backgrounds, the true masks."""
    rng = np.random.default_rng(2)
    scene = rng.uniform(40, 140, (29, 37, *channels))
    backgrounds = np.stack([gain * scene for gain in np.linspace(0.8, 1.2, 30)])
    masks = np.zeros((30, 29, 37), bool)
    for index, mask in enumerate(masks):
        mask[index * 7 % 24 :, index:][:5, :5] = True
    frames = backgrounds.copy()
    frames[masks] = 240
    frames += rng.normal(0, noise, frames.shape)
    return np.rint(frames).astype(np.uint8), backgrounds, masks


def planted(rows=90, cols=60, noise=0.0):
    """Saves m.npy, of rank 3 with 5% outliers; returns it and its low-rank part."""
    rng = np.random.default_rng(3)
    low_rank = rng.normal(size=(rows, 3)) @ rng.normal(size=(3, cols))
    outliers = (rng.random((rows, cols)) < 0.05) * rng.choice([-8, 8], (rows, cols))
    matrix = low_rank + outliers + rng.normal(0, noise, (rows, cols))
    np.save("m.npy", matrix)
    return matrix, low_rank


def f_measure(found, truth):
    return 2 * np.sum(found & truth) / (found.sum() + truth.sum())


def panned_square(step=4, count=30):
    """A pan over a drawn wall, in views of 128x96: the frames, the wall, the true masks."""
    rng = np.random.default_rng(4)
    width = 128 + step * (count - 1)
    bumps = Image.fromarray(rng.integers(30, 150, (24, width // 4), np.uint8))
    wall = np.asarray(bumps.resize((width, 96), Image.BICUBIC))
    frames = np.stack([wall[:, step * k :][:, :128] for k in range(count)])
    masks = np.zeros(frames.shape, bool)
    for index, mask in enumerate(masks):
        mask[10 + 2 * index :, 55:][:14, :14] = True
    frames = np.where(masks, 235, frames) + rng.normal(0, 1, frames.shape)
    return np.rint(frames).astype(np.uint8), wall, masks


def crossings(count, light=1.0, seed=1):
    """A square crosses a wall again and again: the frames, their backgrounds, the true masks."""
    rng = np.random.default_rng(seed)
    light = np.broadcast_to(light, count)[:, None, None]
    walls = light * rng.uniform(60, 150, (36, 48))
    masks = np.zeros(walls.shape, bool)
    for index, mask in enumerate(masks):
        mask[index // 41 * 7 % 29 :, index % 41 :][:7, :7] = True
    frames = np.where(masks, 235 * light, walls) + rng.normal(0, 1, walls.shape)
    return np.rint(frames).clip(0, 255).astype(np.uint8), walls, masks


def as_y4m(frames):
    header = f"YUV4MPEG2 W{frames.shape[2]} H{frames.shape[1]} F10:1 Cmono\n".encode()
    return header + b"".join(b"FRAME\n" + frame.tobytes() for frame in frames)
