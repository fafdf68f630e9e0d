import json
import os

import numpy as np
import pytest
from harness import decompose, moving_square, run

NO_GPU = {**os.environ, "CUDA_VISIBLE_DEVICES": ""}


def bench(*arguments, status=0):
    return run("bench", *arguments, status=status, env=NO_GPU)


def test_figures_are_those_of_decompose():
    np.save("in.npy", moving_square()[0])
    timings = json.loads(bench("in.npy", "--json", "--threads=1").stdout)
    assert (timings["rows"], timings["cols"], timings["tol"]) == (29 * 37, 30, 1e-3)
    low_rank = {}
    for backend in ("reference", "cpu"):
        report = decompose("in.npy", "--backend", backend, "--threads=1", "--write=low_rank")
        low_rank[backend] = np.load("out/low_rank.npy").astype(float)
        assert timings[backend]["status"] == "converged"
        assert timings[backend]["iterations"] == report["iterations"]
        assert timings[backend]["objective"] == pytest.approx(report["objective"], rel=1e-9)
    cpu, reference = timings["cpu"], timings["reference"]
    distance = np.linalg.norm(low_rank["cpu"] - low_rank["reference"])
    expected = distance / np.linalg.norm(low_rank["reference"])
    assert cpu["difference"] == pytest.approx(expected, rel=0.01, abs=2e-7)
    assert reference["difference"] == 0
    assert cpu["speedup"] == pytest.approx(reference["seconds"] / cpu["seconds"])
    least_bytes = cpu["iterations"] * 29 * 37 * 30 * 9
    assert least_bytes < cpu["gb_per_second"] * 1e9 * cpu["iterate_seconds"] < 3 * least_bytes
    assert cpu["gflop_per_second"] > cpu["gb_per_second"]
    assert timings["cuda"]["status"] == "unavailable" and timings["cuda"]["reason"]


def test_the_synthetic_problem_is_as_described():
    arguments = ("--synthetic", "3000x100", "--backends=cpu", "--repeat=2", "--json")
    timings = json.loads(bench(*arguments).stdout)
    assert timings["noise"] == pytest.approx(2, rel=0.2)
    assert 10 <= timings["cpu"]["rank"] <= 30
    assert timings["cpu"]["speedup"] is None and "reference" not in timings


def test_the_table_has_a_line_for_each_back_end():
    lines = bench("--synthetic=300x20", "--max-iter=2", status=3).stdout.splitlines()
    assert lines[0].startswith("300 x 20 uint8")
    assert [line.split()[0] for line in lines[2:]] == ["back", "reference", "cpu", "cuda"]
    assert lines[4].endswith("not converged") and "unavailable" in lines[5]


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ((), 2, "either an input or --synthetic"),
        (("in.npy", "--synthetic=9x9"), 2, "either an input or --synthetic"),
        (("--synthetic=9",), 2, "--synthetic needs"),
        (("--synthetic=9x9", "--gray"), 2, "need an input"),
        (("--synthetic=9x9", "--backends=none"), 2, "at least one"),
        (("--synthetic=9x9", "--backends=cuda"), 1, "the cuda back end has no timing"),
        (("absent.npy",), 1, "absent.npy"),
    ],
)
def test_refusals(arguments, status, words):
    assert words in bench(*arguments, status=status).stderr
