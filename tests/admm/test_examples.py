"""The examples in C: Luo's Theorem 3.1, and the program that the manual shows."""

import io
import subprocess
from pathlib import Path

import numpy as np
from harness import PROGRAM, ROOT


def run_example(name, *arguments):
    program = Path(PROGRAM).parent / "examples" / name
    return subprocess.run([program, *arguments], capture_output=True, text=True, check=True).stdout


def gaps(*arguments):
    table = io.StringIO(run_example("admm_gaps", *arguments))
    return np.loadtxt(table, delimiter=",", skiprows=1, usecols=(1, 2, 3)).T


def test_the_sum_of_the_gaps_falls_geometrically_for_a_small_dual_step():
    primal, dual, total = gaps()
    assert len(total) == 400 and primal.min() >= 0 and dual.min() >= 0
    assert (total[1:] / total[:-1]).max() < 0.98
    assert np.diff(primal).max() > 0  # alone, it does not


def test_it_does_not_for_a_long_one():
    assert np.diff(gaps("1")[2]).max() > 0


def test_the_manual_shows_the_example_and_what_it_prints():
    page = (ROOT / "docs" / "admm.md").read_text()
    assert (ROOT / "examples" / "admm_portfolio.c").read_text() in page
    assert run_example("admm_portfolio").strip() in page
