"""The default run on frames: keyframes, a model for each stretch, and clean backgrounds."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    ROOT,
    as_y4m,
    assert_same,
    crossings,
    decompose,
    f_measure,
    moving_square,
    needs_module,
    read_pictures,
    read_report,
    refusal,
    run,
    save_pictures,
)
from PIL import Image


def read_scene():
    return np.asarray(Image.open(OUT / "background.png"))


def test_the_default_run_says_what_it_solved():
    frames, walls, truth = crossings(200)
    np.save("in.npy", frames)
    summary = run("decompose", "in.npy", "-o", OUT).stderr
    report = read_report()
    assert "solved   64 keyframes" in summary and " background.png " in summary
    assert (report["solved"], report["solved_cols"], report["cols"]) == ("keyframes", 64, 200)
    assert report["status"] == "converged" and 0 <= report["gap"] <= report["tol"]
    assert report["rank"] == len(np.load(OUT / "model.npz")["basis"])
    assert_same(read_scene(), walls[0], 1.5)
    assert_same(read_pictures(OUT / "background"), walls, 2)
    assert f_measure(read_pictures(OUT / "mask") > 0, truth) > 0.98


@pytest.mark.parametrize(
    "flags, solved",
    [
        (["--tol=1e-3"], "all"),
        (["--no-refine"], "all"),
        (["--write=none"], "all"),
        (["--write=mask,trace"], "all"),
        (["--write=mask,sparse"], "all"),
        (["--window=99"], "all"),
        (["--solve=all"], "all"),
        (["--no-nonneg", "--precision=double", "--write=model"], "keyframes"),
        (["--solve=keyframes", "--tol=0.1", "--write=low_rank,trace"], "keyframes"),
        (["--solve=keyframes", "--no-refine"], "keyframes"),
    ],
)
def test_what_is_solved_follows_the_flags(flags, solved):
    np.save("in.npy", crossings(70)[0])
    report = decompose("in.npy", *flags)
    assert (report["solved"], report["solved_cols"]) == (solved, 70 if solved == "all" else 64)


def test_flags_that_do_not_go_together_are_refused():
    np.save("in.npy", crossings(9)[0])
    np.save("m.npy", np.eye(4))
    assert "--stretch" in refusal("in.npy", "--solve=keyframes", "--window=5", status=2)
    assert "needs frames" in refusal("m.npy", "--solve=keyframes", status=2)
    assert "needs frames" in refusal("m.npy", "--write=scene", status=2)


def test_every_path_gives_the_same_clean_background():
    save_pictures(moving_square((3,))[0])
    decompose("in")
    backgrounds, scene = read_pictures(OUT / "background"), read_scene()
    (OUT / "model.npz").rename("model.npz")
    for command in (["decompose", "in", "--solve=all"], ["apply", "model.npz", "in"]):
        run(*command, "-o", OUT, "--force")
        assert_same(read_pictures(OUT / "background"), backgrounds, 0)
        assert_same(read_scene(), scene, 0)


def test_threads_change_no_mask():
    np.save("in.npy", crossings(150)[0])
    masks = []
    for threads in (1, 5):
        decompose("in.npy", "--write=mask", "--stretch=50", f"--threads={threads}")
        masks.append(read_pictures(OUT / "mask"))
    assert masks[0].any() and np.array_equal(*masks)


def test_dusk_is_followed_without_a_jump():
    frames, walls, truth = crossings(1200, np.geomspace(1, 0.15, 1200))
    np.save("in.npy", frames)
    report = decompose("in.npy", "--stretch=200", "--write=mask,background")
    assert report["stretches"] == 6 and report["windows"][-1]["last"] == 1200
    masks, backgrounds = read_pictures(OUT / "mask") > 0, read_pictures(OUT / "background")
    assert min(map(f_measure, np.split(masks, 12), np.split(truth, 12))) > 0.9
    assert np.abs(backgrounds - walls).mean() < 0.6
    assert np.abs(np.diff(backgrounds.astype(int), axis=0)).max() <= 3


def test_a_moved_chair_becomes_background_without_a_jump():
    frames, _, truth = crossings(3200)
    frames[900:, 24:34, 30:42] = np.where(truth, frames, 20)[900:, 24:34, 30:42]
    np.save("in.npy", frames)
    decompose("in.npy", "--write=mask,background")
    chair = read_pictures(OUT / "background")[:, 25:33, 31:41].mean(axis=(1, 2))
    assert chair[0] > 90 and abs(chair[-1] - 20) < 2 and np.abs(np.diff(chair)).max() < 4
    assert f_measure(read_pictures(OUT / "mask")[-500:] > 0, truth[-500:]) > 0.95


@needs_module("FFmpeg")
def test_a_pipe_gives_what_the_file_gives():
    Path("in.y4m").write_bytes(as_y4m(crossings(150)[0]))
    decompose("in.y4m", "--stretch=50")
    with subprocess.Popen(["cat", "in.y4m"], stdout=subprocess.PIPE) as source:
        run("decompose", "-", "-o", "piped", "--stretch=50", stdin=source.stdout)
    for kind in ("background", "mask"):
        assert_same(read_pictures(f"piped/{kind}"), read_pictures(OUT / kind), 0)


def test_grey_frames_that_gain_colour_late_keep_it():
    frames = np.repeat(moving_square()[0][..., None], 3, axis=3)
    save_pictures(frames)
    assert decompose("in", "--write=mask")["frames"]["channels"] == 1
    frames[-1, 0, 0, 0] ^= 1
    save_pictures(frames)
    assert decompose("in", "--write=mask")["frames"]["channels"] == 3


def test_a_model_of_another_scene_gets_a_warning():
    np.save("in.npy", crossings(40)[0])
    assert not decompose("in.npy", "--write=model")["warnings"]
    np.save("other.npy", 255 - crossings(40, seed=2)[0])
    said = run("apply", OUT, "other.npy", "-o", "applied", "--write=mask").stderr
    assert "most of the picture is marked" in said and "--sensitivity" in said


@pytest.mark.parametrize(
    "source, included, words",
    [
        ("src/vision/a.c", "src/model/a.h", "lies above"),
        ("src/cli/output/a.c", "cli/run/a.h", "lies above"),
        ("src/cli/a.c", "src/model/a.h", "public headers"),
        ("src/io/a.c", "ranksplit/model.h", "nothing of the library"),
    ],
)
def test_the_lint_step_refuses_an_include_that_goes_up(source, included, words):
    for name in (source, "src/model/a.h", "src/cli/run/a.h"):
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(f'#include "{included}"\n' if name == source else "")
    check = [sys.executable, ROOT / "scripts" / "layers.py"]
    done = subprocess.run(check, capture_output=True, text=True)
    assert done.returncode == 1 and source in done.stdout and words in done.stdout
