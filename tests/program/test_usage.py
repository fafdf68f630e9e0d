import os
import pty
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import PROGRAM, ROOT, moving_square, refusal, run


def test_help_and_manual_list_the_same_flags():
    text = run("decompose", "--help").stdout
    manual = (ROOT / "docs" / "command-line.md").read_text()
    flag_cells = " ".join(re.findall(r"^\| (`-.*?) \|", manual, re.MULTILINE))
    assert set(re.findall(r"--[a-z-]+", text)) == set(re.findall(r"--[a-z-]+", flag_cells))
    assert "Examples:" in text
    assert max(map(len, text.splitlines())) <= 80
    assert "decompose" in run("--help").stdout


def test_info_describes_the_build():
    version = run("--version").stdout
    assert re.fullmatch(r"ranksplit \d+\.\d+\.\d+\n", version)
    text = run("info").stdout
    assert text.startswith(version)
    assert re.search(r"cpu +available", text)
    assert all(word in text for word in ("cuda", "instruction set", "BLAS", "video"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "no command"),
        ("split", "unknown command 'split'"),
        ("info now", "no arguments"),
        ("decompose -o out", "no input"),
        ("decompose m.npy", "-o DIR"),
        ("decompose m.npy -o out --grey", "did you mean --gray?"),
        ("decompose m.npy -o out --scheme fast", "gauss-seidel, jacobi, proximal; it got 'fast'"),
        ("decompose m.npy -o out --tol 1", "below 1"),
        ("decompose m.npy -o out --noise 1 --noise-weight 2", "only one"),
        ("decompose m.npy -o out --gray", "'m.npy' is a matrix"),
        ("decompose m.npy -o out --labels 0", "not read as a table"),
        ("decompose m.npy -o out --variable M", "needs a .mat file"),
        ("decompose m.npy -o out --memory-limit 4X", "like 512M"),
        ("decompose m.npy -o out --write mask", "'m.npy' is a matrix"),
    ],
)
def test_wrong_usage(arguments, words):
    np.save("m.npy", np.eye(3))
    done = run(*arguments.split(), status=2)
    assert words in done.stderr and "--help" in done.stderr
    assert not done.stdout and not Path("out").exists()


def test_bench_takes_a_matrix_and_tells_what_was_guessed():
    Path("t.csv").write_text("title\na,b\n1,2\n2,4\n3,7\n")
    done = run("bench", "t.csv", "--backends=cpu")
    assert done.stdout.startswith("3 x 2 float64") and "warning" in done.stderr


def test_missing_input():
    assert "'absent.mp4': No such file" in refusal("absent.mp4")
    assert "no file matches the pattern '*.png'" in refusal("*.png")
    Path("empty").mkdir()
    assert "no images" in refusal("empty")


def test_an_unavailable_back_end_says_why():
    if re.search(r"cuda +available", run("info").stdout):
        pytest.skip("this machine has a usable GPU")
    np.save("m.npy", np.eye(3))
    assert "--backend cuda cannot run" in refusal("m.npy", "--backend", "cuda")


def test_a_log_gets_the_summary_but_no_bar():
    np.save("in.npy", moving_square()[0])
    done = run("decompose", "in.npy", "-o", "out")
    assert "converged" in done.stderr and "30 frames of 37x29" in done.stderr
    assert "\x1b" not in done.stderr and not done.stdout
    assert not run("decompose", "in.npy", "-o", "silent", "--quiet").stderr


def test_a_terminal_gets_a_bar_with_gap_and_rank():
    np.save("in.npy", moving_square()[0])
    screen, terminal = pty.openpty()
    command = [PROGRAM, "decompose", "in.npy", "-o", "out", "--tol=1e-300", "--max-iter=999999999"]
    with subprocess.Popen(command, stderr=terminal, env=os.environ | {"TERM": "xterm"}) as child:
        os.close(terminal)
        shown = b""
        try:
            while not re.search(rb"\rsolving \[[# ]+\] iteration \d+, gap \S+, rank \d+", shown):
                shown += os.read(screen, 4096)  # raises if the program ends first
        finally:
            child.kill()
    os.close(screen)
    assert b"\n" not in shown
