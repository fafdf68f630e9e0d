"""Whole runs of the program on the stand-in, against the same runs on the reference back end."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from harness import f_measure, moving_square, planted, read_pictures, read_report, run
from mocks import BUILD, STANDIN

FRAMES, BACKGROUNDS, MASKS = moving_square()
# The clip, its state and its sketch take 290 kB, so a part of them is streamed.
SQUEEZED = "--device-memory-limit=200K"


@pytest.fixture(autouse=True)
def installed(in_empty_folder):
    np.save("in.npy", FRAMES)
    Path("lib").mkdir()
    shutil.copy(BUILD / "libranksplit.so.0", "lib")
    for name in ("libcuda.so.1", "ranksplit-cuda.so"):
        shutil.copy(STANDIN / name, "lib")


def launch(*arguments, status=0, **variables):
    return run(*arguments, status=status, env={**os.environ, "LD_LIBRARY_PATH": "lib", **variables})


def decompose(backend, *arguments, **variables):
    launch("decompose", *arguments, "-o", "out", "--force", f"--backend={backend}", **variables)
    report = read_report()
    assert (report["backend"], report["status"]) == (backend, "converged")
    return report


def assert_same_optimum(report, expected):
    """Each solve proves a lower bound, which the other one's objective cannot be under."""
    assert report["lower_bound"] <= expected["objective"] * (1 + 1e-6)
    assert expected["lower_bound"] <= report["objective"] * (1 + 1e-6)
    assert report["objective"] == pytest.approx(expected["objective"], rel=report["tol"])


@pytest.mark.parametrize("flags", [(), ("--rank=1",), ("--stretch=15",)])
def test_keyframes_give_the_scene_and_masks_of_the_reference(flags):
    results = []
    for backend in ("reference", "cuda"):
        report = decompose(backend, "in.npy", "--write=background,mask", *flags)
        assert report["solved"] == "keyframes"
        backgrounds = read_pictures("out/background").astype(float)
        results.append((report, backgrounds, read_pictures("out/mask") > 0))
    (expected, their_backgrounds, their_masks), (report, backgrounds, masks) = results
    assert (report["rank"], report["stretches"]) == (expected["rank"], expected["stretches"])
    assert report["rank"] == 1 or "--rank=1" not in flags
    assert_same_optimum(report, expected)
    assert np.abs(backgrounds - their_backgrounds).max() <= 1
    assert np.abs(backgrounds - BACKGROUNDS).mean() < 1
    assert f_measure(masks, their_masks) > 0.999 and f_measure(masks, MASKS) > 0.95


@pytest.mark.parametrize("flags", [(), (SQUEEZED,)])
def test_missing_entries_of_frames_are_filled_in_as_by_the_reference(flags):
    hidden = np.random.default_rng(4).random(FRAMES.shape) < 0.1
    np.save("gaps.npy", np.where(hidden, np.nan, FRAMES).astype(np.float32))
    solve = ("gaps.npy", "--write=low_rank", "--tol=1e-4")
    expected = decompose("reference", *solve)
    theirs = np.load("out/low_rank.npy")
    report = decompose("cuda", *solve, "--precision=single", *flags)
    ours = np.load("out/low_rank.npy")
    assert report["missing"] == hidden.sum()
    assert_same_optimum(report, expected)
    assert np.abs(ours - theirs).max() < 0.5
    assert np.abs(ours - BACKGROUNDS)[hidden].mean() < 2


def test_a_table_of_a_given_rank_is_refitted_as_from_the_reference():
    matrix, low_rank = planted(noise=0.05)
    matrix[np.random.default_rng(5).random(matrix.shape) < 0.05] = np.nan
    np.save("m.npy", matrix)
    expected = decompose("reference", "m.npy", "--rank=3", "--write=low_rank")
    theirs = np.load("out/low_rank.npy")
    report = decompose("cuda", "m.npy", "--rank=3", "--write=low_rank")
    ours = np.load("out/low_rank.npy")
    assert (report["solved"], report["rank"]) == ("refit", 3)
    assert_same_optimum(report, expected)
    assert np.abs(ours - theirs).max() < 0.01
    assert np.sqrt(np.mean((ours - low_rank) ** 2)) < 0.05


def test_a_cap_on_pinned_memory_changes_nothing():
    solve = ("in.npy", "--write=low_rank", SQUEEZED)
    expected = decompose("cuda", *solve)
    uncapped = Path("out/low_rank.npy").read_bytes()
    for cap in ("0", "10000"):
        report = decompose("cuda", *solve, STANDIN_PINNABLE_BYTES=cap)
        assert not report["windowed"] and report["objective"] == expected["objective"]
        assert Path("out/low_rank.npy").read_bytes() == uncapped


def test_bench_times_a_gpu_without_pinned_memory():
    timings = launch("bench", "in.npy", "--json", SQUEEZED, STANDIN_PINNABLE_BYTES="0").stdout
    gpu = json.loads(timings)["cuda"]
    assert gpu["status"] == "converged" and gpu["difference"] < 1e-2


def test_a_gpu_that_fills_up_is_an_error_and_not_a_reason_for_windows():
    arguments = ("decompose", "in.npy", "-o", "out", "--write=low_rank", "--backend=cuda")
    said = launch(*arguments, status=1, STANDIN_SHRINKS_AT="3", STANDIN_SHRINKS_TO="0").stderr
    assert "(stand-in 0) is out of memory" in said and "cpu back end" in said
    assert not Path("out").exists()
