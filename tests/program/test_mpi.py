"""Several ranks give the folder that one process gives."""

import json
import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from harness import (
    OUT,
    PROGRAM,
    assert_same,
    decompose,
    file_names,
    moving_square,
    read_pictures,
    run,
    save_pictures,
)
from PIL import Image

SPLIT = Path("split")
pytestmark = pytest.mark.skipif(
    not shutil.which("mpirun") or not Path(PROGRAM).with_name("ranksplit-mpi.so").exists(),
    reason="needs Open MPI",
)


def launch(ranks, *command, status=0):
    # Open MPI does not free all that it allocates.
    environment = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
    launcher = ["mpirun", "--allow-run-as-root", "--oversubscribe", "--quiet", "-n", str(ranks)]
    local = ["--mca", "pml", "ob1", "--mca", "btl", "self,vader"]
    no_grace = ["--mca", "odls_base_sigkill_timeout", "0"]  # else a failure takes seconds
    command = [*launcher, *local, *no_grace, *map(str, command)]
    done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)
    assert done.returncode == status, done.stderr
    return done.stderr


def mpirun(ranks, *arguments, status=0):
    return launch(ranks, PROGRAM, "decompose", *arguments, "-o", SPLIT, status=status)


def compare(ranks, *arguments):
    alone = decompose(*arguments, "--solve=all")
    mpirun(ranks, *arguments)
    together = json.loads((SPLIT / "report.json").read_text())
    assert file_names(SPLIT) == file_names(OUT)
    for key in ("status", "rank", "rows", "cols", "missing", "nonneg", "warnings"):
        assert together[key] == alone[key], key
    # Rounding depends on how the rows are shared, and can move the stop by a step.
    assert abs(together["iterations"] - alone["iterations"]) <= 1
    assert all(together.get(key) == alone.get(key) for key in ("frames", "table"))
    assert together["objective"] == pytest.approx(alone["objective"], rel=1e-5)
    assert together["noise"] == pytest.approx(alone["noise"], rel=1e-9)
    assert together["sparse_share"] == pytest.approx(alone["sparse_share"], abs=1e-4)
    shares = [share["rows"] for share in together["ranks"]]
    assert len(shares) == ranks and sum(shares) == alone["rows"]
    assert max(shares) <= 1.1 * min(shares)
    return together


def assert_same_pictures():
    for kind in ("background", "mask"):
        assert file_names(SPLIT / kind) == file_names(OUT / kind)
    assert_same(read_pictures(SPLIT / "background"), read_pictures(OUT / "background"), 1)
    masks = read_pictures(OUT / "mask")
    assert masks.any() and (read_pictures(SPLIT / "mask") != masks).mean() < 1e-4


def test_colour_frames():
    passes = [moving_square((3,), noise)[0] for noise in (1.5, 2.0, 2.5)]
    np.save("in.npy", np.concatenate(passes))
    compare(3, "in.npy", "--write=background,foreground,mask,sparse,model,html,trace")
    assert_same_pictures()
    assert_same(np.load(SPLIT / "sparse.npy"), np.load(OUT / "sparse.npy"), 0.05)
    bases = [np.abs(np.load(f / "model.npz")["basis"]) for f in (SPLIT, OUT)]  # signs are free
    assert_same(*bases, 1e-3)


def test_grey_stored_as_colour_with_a_region():
    save_pictures(np.repeat(moving_square()[0][..., None], 3, axis=3))
    region = np.zeros((29, 37), np.uint8)
    region[3:25, 2:30] = 255
    Image.fromarray(region).save("region.png")
    compare(3, "in", "--roi", "region.png")
    assert_same_pictures()


def planted(rows, cols):
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(rows, 2)) @ rng.normal(size=(2, cols))
    matrix += rng.normal(0, 0.01, matrix.shape) + 8 * (rng.random(matrix.shape) < 0.03)
    matrix[rng.random(matrix.shape) < 0.02] = np.nan
    return matrix


@pytest.mark.parametrize("order, rows", [("C", 14000), ("F", 200)])
def test_matrices(order, rows):
    np.save("in.npy", np.asarray(planted(rows, 40), order=order))
    compare(2, "in.npy", "--tol", "0.05")
    for part in ("low_rank.npy", "sparse.npy", "noise.npy"):
        assert_same(np.load(SPLIT / part), np.load(OUT / part))


def test_a_table_keeps_its_labels():
    lines = [f"day{i}," + ",".join(map(str, row)) for i, row in enumerate(planted(60, 8))]
    Path("in.csv").write_text("\n".join(["day,a,b,c,d,e,f,g,h", *lines]))
    compare(3, "in.csv", "--standardize", "--solve=all")
    alone, together = (np.loadtxt(f / "low_rank.csv", str, delimiter=",") for f in (OUT, SPLIT))
    assert (together[0] == alone[0]).all() and (together[:, 0] == alone[:, 0]).all()
    assert_same(together[1:, 1:].astype(float), alone[1:, 1:].astype(float))


def test_a_refit_is_the_same_as_alone():
    np.save("in.npy", planted(60, 8))
    mpirun(2, "in.npy")
    assert decompose("in.npy")["solved"] == "refit"
    assert_same(np.load(SPLIT / "filled.npy"), np.load(OUT / "filled.npy"))


def test_a_report_alone_has_the_header_and_the_warnings():
    Path("in.csv").write_text("a,b\n1,2\n2,4\n3,7\n5,1\n")
    assert "L is all zero" in compare(2, "in.csv", "--noise=100", "--write=none")["warnings"][0]


@pytest.mark.parametrize(
    "arguments, status, words",
    [
        (["absent.npy"], 1, "absent.npy"),
        (["in.npy", "--wrong"], 2, "--wrong"),
        (["in.npy", "--solve=all", "--memory-limit=40M", "--threads=1"], 1, "memory limit"),
        (["in.npy", "--solve=all", "--backend", "reference"], 1, "one process"),
    ],
)
def test_an_error_ends_all_ranks_with_one_message(arguments, status, words):
    np.save("in.npy", planted(4000, 40))
    message = mpirun(2, *arguments, status=status)
    assert message.count("ranksplit: ") == 1 and words in message
    assert file_names(".") == ["in.npy"]


def test_ranks_with_other_arguments_are_separate_jobs():
    np.save("in.npy", planted(60, 8))
    launch(2, "sh", "-c", 'exec "$0" decompose in.npy -o out$OMPI_COMM_WORLD_RANK', PROGRAM)
    assert_same(np.load("out0/low_rank.npy"), np.load("out1/low_rank.npy"))


def test_info_names_mpi():
    assert "MPI              available" in run("info").stdout
