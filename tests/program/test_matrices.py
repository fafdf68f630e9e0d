from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    as_read,
    assert_same,
    decompose,
    file_names,
    planted,
    read_parts,
    read_records,
    refusal,
)


@pytest.mark.parametrize("shape", [(90, 60), (60, 90)])
def test_exact_recovery(shape):
    matrix, truth = planted(*shape)
    report = decompose("m.npy", "--noise", 0, "--tol", 1e-7)
    low_rank, sparse, noise = read_parts()
    assert_same(low_rank, truth, 1e-3)
    assert_same(low_rank + sparse, matrix)
    assert not noise.any()
    assert (report["status"], report["rank"], report["noise_weight"]) == ("converged", 3, None)
    assert (report["rows"], report["cols"]) == shape


def test_the_report_describes_the_files():
    planted(noise=0.05)
    report = decompose("m.npy", "--solve=all")
    low_rank, sparse, noise = read_parts()
    objective = (
        np.linalg.norm(low_rank, "nuc")
        + report["sparse_weight"] * np.abs(sparse).sum()
        + report["noise_weight"] * np.square(noise).sum()
    )
    assert report["objective"] == pytest.approx(objective, rel=1e-6)
    assert report["gap"] <= report["tol"] == 1e-5
    assert (report["nonneg"], report["precision"]) == (False, "double")
    assert report.keys() >= {"iterations", "residual", "noise", "backend", "scheme", "version"}
    assert report["seconds"].keys() == {
        "read",
        "solve",
        "iterate",
        "transfer",
        "refine",
        "write",
        "total",
    }
    written = "low_rank.npy model.npz noise.npy report.html report.json sparse.npy"
    assert file_names(OUT)[1:] == written.split()


@pytest.mark.parametrize(
    "settings",
    [
        {"sparse_weight": 0.2, "noise": 0.5, "threads": 1, "instruction_set": "portable"},
        {"noise_weight": 0.25, "penalty": 0.5, "dual_step": 0.75, "scheme": "gauss-seidel"},
        {"backend": "reference", "tol": 1e-9},
        {"precision": "single"},
    ],
)
def test_flags_reach_the_solver(settings):
    planted(noise=0.05)
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in settings.items()]
    report = decompose("m.npy", *flags, "--max-iter=2", "--nonneg", status=3)
    assert {key: report[key] for key in settings} == pytest.approx(settings)
    assert (report["status"], report["iterations"], report["nonneg"]) == ("max_iterations", 2, True)
    assert "--max-iter" in report["warnings"][0]
    assert read_parts()[0].dtype == {"single": "f4", "double": "f8"}[report["precision"]]


def test_the_trace_has_a_line_an_iteration():
    planted(noise=0.05)
    report = decompose("m.npy", "--write", "trace")
    lines = read_records("trace.csv")
    assert [int(line["iteration"]) for line in lines] == list(range(1, report["iterations"] + 1))
    assert float(lines[-1]["gap"]) == pytest.approx(report["gap"], rel=1e-3)


@pytest.mark.parametrize(
    "dtype", ["?", "u1", ">u2", "u4", ">u8", "i1", "i2", ">i4", "i8", "f2", ">f2", "f4", ">f8"]
)
def test_every_real_type(dtype):
    kind = np.dtype(dtype).kind
    values = np.random.default_rng(4).uniform(-120 if kind in "if" else 0, 120, (7, 5))
    values[0] *= 1e-7  # subnormal in float16
    matrix = (values > 60 if kind == "b" else values).astype(dtype)
    np.save("m.npy", matrix)
    assert_same(as_read("m.npy"), matrix, 1e-9)


@pytest.mark.parametrize("version", [(1, 0), (2, 0), (3, 0)])
def test_fortran_order_in_every_header_version(version):
    matrix, _ = planted(9, 6)
    with Path("m.npy").open("wb") as file:
        np.lib.format.write_array(file, np.asfortranarray(matrix), version)
    assert_same(as_read("m.npy"), matrix)


def test_a_matrix_longer_than_a_batch():
    matrix, _ = planted(140_000, 8, noise=0.1)
    assert_same(as_read("m.npy"), matrix)


def test_missing_entries_are_filled():
    matrix, truth = planted()
    matrix[::7, ::5] = np.nan
    np.save("m.npy", matrix)
    assert decompose("m.npy", "--noise", 0)["missing"] == np.isnan(matrix).sum()
    assert_same(read_parts()[0], truth, 0.05)


@pytest.mark.parametrize(
    ("array", "words"),
    [
        (np.zeros(()), "0-dimensional"),
        (np.zeros((1,) * 5), "5-dimensional"),
        (np.zeros((0, 4)), "empty"),
        (np.zeros((2, 2), complex), "imaginary"),
        (np.zeros((2, 2), "i4,f4"), "fields as columns"),
        (np.zeros((2, 3, 8, 8)), "1 or 3 channels"),
        (np.array([[1, 2], [np.inf, 4]]), "infinit"),
    ],
)
def test_unusable_arrays(array, words):
    np.save("m.npy", array)
    message = refusal("m.npy")
    assert words in message and "'m.npy'" in message


def test_damaged_files():
    planted()
    Path("cut.npy").write_bytes(Path("m.npy").read_bytes()[:-1])
    assert "'cut.npy' is cut off" in refusal("cut.npy")
    Path("text.npy").write_text("1,2\n3,4\n")
    assert "'text.npy' is not a NumPy" in refusal("text.npy")
