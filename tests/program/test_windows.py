import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    PROGRAM,
    as_y4m,
    assert_same,
    decompose,
    f_measure,
    file_names,
    is_sanitized,
    moving_square,
    needs_module,
    read_parts,
    read_pictures,
    read_records,
    read_report,
    run,
    save_pictures,
)


def spans(report):
    return [(window["first"], window["last"]) for window in report["windows"]]


@pytest.mark.parametrize("flags", [[], ["--roi=roi.png"], ["--no-refine"]])
def test_every_output_is_complete(flags):
    frames, backgrounds, truth = moving_square((3,))
    np.save("in.npy", frames)
    save_pictures([np.tile(np.arange(37) < 36, (29, 1))], "roi.png")
    outputs = "--write=mask,background,low_rank,sparse,noise,trace"
    report = decompose("in.npy", "--window=16", outputs, *flags)
    assert report["windowed"] and spans(report) == [(1, 16), (16, 30)] and report["cols"] == 30
    assert report["masks"]["stage"] == ("threshold" if "--no-refine" in flags else "refinement")
    first, second = report["windows"]
    assert first["status"] == second["status"] == "converged" and first["noise"] == second["noise"]
    assert_same(sum(read_parts()), frames, 1e-3)
    pictures = read_pictures(OUT / "background")
    if "--no-refine" in flags:
        assert_same(pictures, read_parts()[0], 0.51)
    else:
        assert np.abs(pictures - backgrounds)[:, :, :36].mean() < 1
    assert np.abs(read_parts()[0] - backgrounds).mean() < 4
    assert f_measure(read_pictures(OUT / "mask") > 0, truth) > 0.95
    windows = [line["window"] for line in read_records("trace.csv")]
    assert windows == ["1"] * first["iterations"] + ["2"] * second["iterations"]


def test_the_background_does_not_jump_where_an_object_settles():
    """It arrives late in the first window, so it is background only in the second."""
    frames = np.random.default_rng(4).normal(80, 2, (79, 24, 24))
    frames[38:, 4:9, 4:9] += 100
    np.save("in.npy", frames.astype(np.uint8))
    assert spans(decompose("in.npy", "--window=40", "--write=low_rank")) == [(1, 40), (40, 79)]
    level = np.load(OUT / "low_rank.npy")[:, 4:9, 4:9].mean(axis=(1, 2))
    assert level[39] < 110 and level[-1] > 170
    assert np.abs(np.diff(level[39:])).max() < 8


def test_one_window_that_does_not_converge_shows():
    np.save("in.npy", moving_square()[0])
    report = decompose("in.npy", "--window=16", "--max-iter=1", "--write=none", status=3)
    assert report["status"] == "max_iterations" and len(report["warnings"]) == 1
    assert report["seconds"]["refine"] == 0 and "masks" not in report


def test_the_windows_shrink_if_the_rank_outgrows_the_plan():
    np.save("in.npy", np.random.default_rng(5).integers(0, 256, (150, 64, 64), np.uint8))
    flags = ["--noise=1", "--sparse-weight=1", "--tol=0.1", "--threads=2", "--write=none"]
    planned = decompose("in.npy", *flags[2:], "--memory-limit=34M")
    report = decompose("in.npy", *flags, "--memory-limit=34M")
    assert len(report["windows"]) > len(planned["windows"])
    assert report["cols"] == 150 and report["rank"] > 32


@pytest.mark.skipif(is_sanitized() or not Path("/usr/bin/time").exists(), reason="cannot measure")
@pytest.mark.parametrize("solve", ["all", "keyframes"])
def test_peak_memory_is_under_the_limit(solve):
    np.save("in.npy", np.tile(moving_square()[0], (10, 4, 4)))
    command = [PROGRAM, "decompose", "in.npy", "-o", OUT, "--memory-limit=48M", "--threads=2"]
    flags = ["--write=mask,model", "--quiet", f"--solve={solve}"]
    done = subprocess.run(["/usr/bin/time", "-f%M", *command, *flags], capture_output=True)
    assert done.returncode == 0 and int(done.stderr) < 48 * 1024
    assert read_report()["windowed"] or solve == "keyframes"
    assert len(file_names(OUT / "mask")) == 300


@needs_module("FFmpeg")
def test_a_pipe_of_unknown_length_ends_without_a_short_window():
    Path("in.y4m").write_bytes(as_y4m(moving_square()[0]))
    with subprocess.Popen(["cat", "in.y4m"], stdout=subprocess.PIPE) as source:
        run("decompose", "-", "-o", OUT, "--window=15", "--write=none", stdin=source.stdout)
    assert spans(read_report()) == [(1, 15), (15, 23), (23, 30)]


def test_ctrl_c_keeps_the_windows_so_far():
    np.save("in.npy", moving_square()[0])
    flags = ["--window=16", "--tol=1e-300", "--max-iter=999999999", "--write=mask,trace"]
    with subprocess.Popen([PROGRAM, "decompose", "in.npy", "-o", OUT, *flags]) as child:
        while not any(Path().rglob("new/trace.csv")) and child.poll() is None:
            time.sleep(0.01)
        child.send_signal(signal.SIGINT)
        assert child.wait(60) == 130
    assert read_report()["status"] == "interrupted" and len(file_names(OUT / "mask")) == 16
